// Package archtest_test checks the layering of the module.
package archtest_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/ssdsim/ssdsim"

// layers runs from the top down. A package may import only from rows below its own.
var layers = []string{
	"cmd/ssdsim examples/textbookftl",
	"bench",
	"internal/output/report",
	"internal/experiment/crashtest internal/experiment/validate internal/experiment/fit internal/experiment/inservice",
	"internal/bridge/serve internal/experiment/compare internal/experiment/powercut internal/experiment/endure internal/experiment/probe internal/bridge/sgio internal/experiment/sweep",
	"internal/experiment/run internal/bridge/sat internal/bridge/control internal/bridge/vm",
	". internal/input/fio internal/input/trace internal/input/loop internal/input/smartctl",
	"internal/device/drive internal/output/outfile internal/input/workload",
	"internal/device/host internal/device/profile internal/bridge/vm/ahci internal/bridge/vm/ide internal/bridge/vm/proxy",
	"frontend/pata frontend/sata",
	"internal/device/ata",
	"firmware internal/device/hybrid",
	"frontend ftl hdd internal/base/mediatest internal/device/worstcase internal/bridge/fusefs internal/bridge/writecount",
	"internal/device/rawflash",
	"badblock wearlevel",
	"nand internal/device/linkerror internal/base/sparse internal/bridge/vm/pci internal/device/image internal/device/posix internal/bridge/nbd",
	"internal/device/backend internal/base/crashstate internal/device/pagefile internal/device/inspect",
	"media",
	"ecc internal/base/chunkbody internal/base/timeline internal/base/detmath internal/input/units internal/input/textfile internal/output/progress internal/base/samples internal/base/mutant " +
		"internal/output/chart internal/base/cputime internal/base/filelock internal/base/hugemem internal/bridge/mount internal/base/parallel " +
		"internal/base/flagname internal/base/tempfile internal/bridge/seccomp bench/result examples/disks examples/cards",
}

// The command side and the media know each other only through package media.
var (
	commandSide = strings.Fields("internal/device/host frontend/pata frontend/sata internal/device/ata frontend")
	mediumSide  = strings.Fields("firmware ftl internal/device/hybrid hdd internal/device/rawflash badblock wearlevel nand ecc")
	testOnly    = strings.Fields("internal/base/mediatest internal/base/samples internal/base/mutant")
)

func layerOf(pkg string) int {
	return slices.IndexFunc(layers, func(row string) bool { return slices.Contains(strings.Fields(row), pkg) })
}

// positions knows the lines of every file that sources has parsed.
var positions = token.NewFileSet()

// sources parses every file but the tests, whatever its build tags, by package.
func sources(t *testing.T) map[string][]*ast.File {
	t.Helper()
	root, files := os.DirFS("../../.."), map[string][]*ast.File{}
	require.NoError(t, fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && (strings.ContainsAny(entry.Name()[:1], "._") || entry.Name() == "testdata"):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(positions, filepath.Join("../../..", name), nil, parser.SkipObjectResolution)
		files[path.Dir(name)] = append(files[path.Dir(name)], file)
		return err
	}))
	require.Contains(t, files, "nand")
	return files
}

// imports maps the names under which a file knows the module's packages to those packages.
func imports(file *ast.File) map[string]string {
	found := map[string]string{}
	for _, spec := range file.Imports {
		full := strings.Trim(spec.Path.Value, `"`)
		if rest, ok := strings.CutPrefix(full, module); ok {
			name := path.Base(full)
			if spec.Name != nil {
				name = spec.Name.Name
			}
			found[name] = path.Clean("." + rest)
		}
	}
	return found
}

func TestImportsPointDown(t *testing.T) {
	for pkg, files := range sources(t) {
		assert.NotEqual(t, -1, layerOf(pkg), "%s needs a place in layers", pkg)
		for _, file := range files {
			for _, target := range imports(file) {
				assert.Greater(t, layerOf(target), layerOf(pkg), "%s imports %s", pkg, target)
				assert.NotContains(t, testOnly, target, "%s imports a package for tests", pkg)
				crosses := slices.Contains(commandSide, pkg) && slices.Contains(mediumSide, target) ||
					slices.Contains(mediumSide, pkg) && slices.Contains(commandSide, target)
				assert.False(t, crosses, "%s reaches %s other than through media", pkg, target)
			}
		}
	}
}

// leaks returns the internal types that a file's exported declarations name.
func leaks(file *ast.File) (found []string) {
	known := imports(file)
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.FuncDecl:
			if n.Name.IsExported() && (n.Recv == nil || exportedType(n.Recv.List[0].Type)) {
				ast.Inspect(n.Type, visit)
			}
			return false
		case *ast.TypeSpec:
			return n.Name.IsExported()
		case *ast.ValueSpec:
			if n.Type != nil && slices.ContainsFunc(n.Names, (*ast.Ident).IsExported) {
				ast.Inspect(n.Type, visit)
			}
			return false
		case *ast.StructType:
			for _, field := range n.Fields.List {
				if field.Names == nil || slices.ContainsFunc(field.Names, (*ast.Ident).IsExported) {
					ast.Inspect(field.Type, visit)
				}
			}
			return false
		case *ast.SelectorExpr:
			if x, ok := n.X.(*ast.Ident); ok && strings.HasPrefix(known[x.Name], "internal/") {
				found = append(found, x.Name+"."+n.Sel.Name)
			}
		}
		return true
	}
	ast.Inspect(file, visit)
	return found
}

func exportedType(receiver ast.Expr) bool {
	for node := range ast.Preorder(receiver) {
		if name, ok := node.(*ast.Ident); ok {
			return name.IsExported()
		}
	}
	return false
}

func TestNoPublicSignatureNamesAnInternalType(t *testing.T) {
	for pkg, files := range sources(t) {
		for _, file := range files {
			if !strings.HasPrefix(pkg, "internal/") && file.Name.Name != "main" {
				assert.Empty(t, leaks(file), pkg)
			}
		}
	}
}

func TestLeaksAreFound(t *testing.T) {
	file, err := parser.ParseFile(token.NewFileSet(), "", `package p
		import x "`+module+`/internal/device/drive"
		type T struct { Shown x.A; hidden x.Fine; x.B }
		type Alias = x.C
		func (*T) Method(arg x.D) { var _ x.Fine }
		func (hidden) Method(x.Fine) {}
		var V []x.E`, 0)
	require.NoError(t, err)
	assert.Equal(t, []string{"x.A", "x.B", "x.C", "x.D", "x.E"}, leaks(file))
}
