// The agents take their favourite goods in turn. This program stays alive for the next line.
require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const rows = JSON.parse(line);
  const bundles = rows.map(() => []);
  const left = [...rows[0].keys()];
  for (let turn = 0; left.length > 0; turn++) {
    const agent = turn % rows.length;
    left.sort((g, h) => rows[agent][g] - rows[agent][h]);
    bundles[agent].push(left.pop());
  }
  console.log(JSON.stringify(bundles));
});
