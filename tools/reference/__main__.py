"""`python -m tools.reference` rewrites the generated files."""

from tools.reference import ROOT, generate

for path, text in generate().items():
    if not path.is_file() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {path.relative_to(ROOT)}")
