package layout

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"testing"
)

// hidesStep reports whether an if starts with a statement that sets nothing which
// its condition tests. A reader who skims the condition misses such a step.
func hidesStep(s *ast.IfStmt) bool {
	if s.Init == nil {
		return false
	}
	var targets []ast.Expr
	switch init := s.Init.(type) {
	case *ast.AssignStmt:
		targets = init.Lhs
	case *ast.IncDecStmt:
		targets = []ast.Expr{init.X}
	}
	return !slices.ContainsFunc(targets, func(target ast.Expr) bool { return mentions(s.Cond, target) })
}

// mentions reports whether part is written somewhere in whole.
func mentions(whole, part ast.Expr) bool {
	text := types.ExprString(part)
	for node := range ast.Preorder(whole) {
		if e, ok := node.(ast.Expr); ok && types.ExprString(e) == text {
			return true
		}
	}
	return false
}

// hiddenSteps returns the places of such ifs in a file, or in source if that is not nil.
func hiddenSteps(t *testing.T, path string, source any) []token.Position {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	var places []token.Position
	for node := range ast.Preorder(file) {
		if s, ok := node.(*ast.IfStmt); ok && hidesStep(s) {
			places = append(places, files.Position(s.Pos()))
		}
	}
	return places
}

func TestNoIfHidesAStep(t *testing.T) {
	eachFile(t, ".go", func(path string) {
		for _, place := range hiddenSteps(t, filepath.Join(root, path), nil) {
			t.Errorf("%s:%d: the condition does not test what the if's first statement sets; put that on its own line", path, place.Line)
		}
	})
}

func TestHiddenStepsAreFound(t *testing.T) {
	for statement, want := range map[string]int{
		"if err := f(); err != nil {}":         0,
		"if v, ok := m[k]; ok {}":              0,
		"if s.n++; s.n > 1 {}":                 0,
		"if done {}":                           0,
		"if p.close(); err == nil {}":          1,
		"if tag = 1; n.vacuum {}":              1,
		"if s.a = 1; s.b > 0 {}":               1,
		"if a {} else if x := f(); b { g(x) }": 1,
	} {
		if got := hiddenSteps(t, "p.go", "package p; func _() { "+statement+" }"); len(got) != want {
			t.Errorf("%s: found %v, want %d", statement, got, want)
		}
	}
}
