package archtest_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// mostAssigned is the most values that one assignment may list.
const mostAssigned = 2

// denseLines returns the places at which a file takes several steps in one line.
func denseLines(file *ast.File) (found []token.Pos) {
	for node := range ast.Preorder(file) {
		switch n := node.(type) {
		case *ast.IfStmt:
			if hasEffect(n.Init, n.Cond) {
				found = append(found, n.Pos())
			}
		case *ast.SwitchStmt:
			if hasEffect(n.Init, n.Tag) {
				found = append(found, n.Pos())
			}
		case *ast.AssignStmt:
			if len(n.Rhs) > mostAssigned {
				found = append(found, n.Pos())
			}
		}
	}
	return found
}

// hasEffect reports whether a header's first statement does more than declare names or catch an error for its condition.
func hasEffect(first ast.Stmt, condition ast.Expr) bool {
	if first == nil {
		return false
	}
	assignment, ok := first.(*ast.AssignStmt)
	if !ok {
		return true
	}
	if assignment.Tok == token.DEFINE {
		return false
	}
	last, ok := assignment.Lhs[len(assignment.Lhs)-1].(*ast.Ident)
	catchesError := ok && last.Name == "err" && len(assignment.Rhs) == 1
	return !catchesError || !mentions(condition, "err")
}

func mentions(e ast.Expr, name string) bool {
	if e == nil {
		return false
	}
	for node := range ast.Preorder(e) {
		if id, ok := node.(*ast.Ident); ok && id.Name == name {
			return true
		}
	}
	return false
}

func TestEachLineTakesOneStep(t *testing.T) {
	for pkg, files := range sources(t) {
		t.Run(pkg, func(t *testing.T) {
			for _, file := range files {
				for _, at := range denseLines(file) {
					t.Errorf("%s: give each step a line of its own", strings.TrimPrefix(positions.Position(at).String(), "../../../"))
				}
			}
		})
	}
}

func TestDenseLinesAreFound(t *testing.T) {
	for statement, dense := range map[string]bool{
		"if n++; n > 1 {}":                  true,
		"if x.n = f(); x.n > 1 {}":          true,
		"if f(); done {}":                   true,
		"if err = f(); done {}":             true,
		"switch f(); {}":                    true,
		"a, b, c = 1, 2, 3":                 true,
		"if n := f(); n > 1 {}":             false,
		"if n, err = f(); err != nil {}":    false,
		"a, b = b, a":                       false,
		"a, b, c := f()":                    false,
		"switch kind := f(); kind {}":       false,
		"for i := 0; i < 3; i++ { sum(i) }": false,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func _() {"+statement+"}", 0)
		require.NoError(t, err)
		assert.Equal(t, dense, len(denseLines(file)) > 0, statement)
	}
}
