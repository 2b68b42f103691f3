// The agents take their favourite goods in turn. This program exits after each answer.
#include <algorithm>
#include <iostream>
#include <sstream>
#include <vector>
int main() {
  std::vector<std::vector<int>> rows;
  std::cin.ignore();  // the outer bracket
  for (char next = ','; next == ','; std::cin >> next) {
    std::string text; std::cin.ignore(); std::getline(std::cin, text, ']');
    std::istringstream row(text); rows.emplace_back();
    for (int value; row >> value; row.ignore()) rows.back().push_back(value);
  }
  std::vector<std::string> bundles(rows.size());
  for (size_t turn = 0; turn < rows[0].size(); turn++) {
    size_t agent = turn % rows.size();
    auto good = std::max_element(rows[agent].begin(), rows[agent].end()) - rows[agent].begin();
    bundles[agent] += (turn < rows.size() ? "" : ",") + std::to_string(good);
    for (auto& row : rows) row[good] = -1;  // taken
  }
  for (size_t agent = 0; agent < rows.size(); agent++) std::cout << (agent ? ",[" : "[[") << bundles[agent] << "]";
  std::cout << "]" << std::endl;  // endl flushes
}
