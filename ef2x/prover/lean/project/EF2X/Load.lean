import Lean
/-! `load_terms "TEXT"` hands the definitions and theorems in the text to the kernel. Nothing here is trusted.

Each line is a term, and its parts are the numbers of earlier lines:
`c NAME` is a constant, `n NUMBER` a number, `v NAME` a variable and `a FUNCTION ARGUMENT...` an application.
`l BODY VARIABLE TYPE...` is a function of those variables, and `p BODY VARIABLE TYPE...` is `∀`.
The lines `t NAME TYPE PROOF` and `d NAME TYPE VALUE` declare a theorem and a definition, and start the count anew. -/
open Lean Elab Command

private def bind (binder : Name → Expr → Expr → BinderInfo → Expr) (body : Expr) (pairs : List Expr) : Expr :=
  go pairs #[]
where go : List Expr → Array Expr → Expr
  | x :: type :: rest, outer => binder x.fvarId!.name (type.abstract outer) (go rest (outer.push x)) .default
  | _, outer => body.abstract outer

elab "load_terms " text:str : command => do
  let mut terms : Array Expr := #[]
  for line in text.getString.splitOn "\n" do
    let term (word : String) := terms[word.toNat!]!
    match line.splitOn " " with
    | [""] => pure ()
    | ["c", name] => terms := terms.push (.const name.toName [])
    | ["n", k] => terms := terms.push (mkRawNatLit k.toNat!)
    | ["v", name] => terms := terms.push (.fvar ⟨name.toName⟩)
    | "a" :: f :: args => terms := terms.push (args.foldl (fun e x => .app e (term x)) (term f))
    | "l" :: body :: pairs => terms := terms.push (bind .lam (term body) (pairs.map term))
    | "p" :: body :: pairs => terms := terms.push (bind .forallE (term body) (pairs.map term))
    | ["t", name, type, proof] =>
      liftCoreM <| addDecl <| .thmDecl { name := name.toName, levelParams := [], type := term type, value := term proof }
      terms := #[]
    | ["d", name, type, value] =>
      liftCoreM <| addDecl <| .defnDecl
        { name := name.toName, levelParams := [], type := term type, value := term value, hints := .abbrev, safety := .safe }
      terms := #[]
    | _ => throwError "cannot read: {line}"
