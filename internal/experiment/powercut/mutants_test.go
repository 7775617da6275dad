//go:build long

package powercut

import (
	"encoding/json"
	"errors"
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/mutant"
)

const (
	ftlSource    = "../../../ftl"
	hybridSource = "../../device/hybrid"
)

var allMutants = flag.Bool("all-mutants", false, "cut every rule mutant of both firmwares, which takes many minutes")

// Each mutant is the real firmware built with one of its rules taken out. That the campaign catches it
// shows both that the rule is needed and that the fault model is harsh enough to tell.
func TestBrokenFirmwaresAreCaught(t *testing.T) {
	for _, m := range []struct{ name, drive, file, rule, mistake, kind string }{
		{"trusts a page that was torn", "p120-4g", "mount.go", "if p.mayBeTorn {", "if false {", Unreadable},
		{"skips tags when it rolls forward", "p120-4g", "rollforward.go", "return kept, nil", "return slices.DeleteFunc(kept, func(p scannedPage) bool { return p.serial%8 == 7 }), nil", DurableLost},
		{"does not journal trims", "p120-4g", "hostwrite.go", "w.lastTrim = w.log.end()", "", DurableLost},
		{"commits unsafe pages", "hermes-d-4g", "frontier.go", "end = min(end, position)", "_ = position", Unreadable},
		{"erases before the commit", "p120-4g", "flash.go", "max(at, f.log.commitDone)", "at", ""},
		{"frees a folded block before the commit", "tlc-250g", "slccache.go", "c.pool.close(b)", "c.pool.close(b); c.pool.releaseUpTo(c.pool.log.end())", ""},
		{"acknowledges a flush early", "hermes-d-4g", "hostwrite.go", "done := max(at, w.frontiers.hostEnd.programs)", "done := at", DurableLost},
	} {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			edit := mutant.Edit{File: m.file, Right: m.rule, Mistake: m.mistake}
			r := cutMutant(t, ftlSource, edit, "-cuts=500", "-precondition=fill", m.drive, "ftl.trim=true")
			assert.True(t, r.Failed())
			assert.True(t, m.kind == "" || r.Kinds[m.kind] > 0, "%v", r.Kinds)
		})
	}
}

// caughtByCampaigns is a sample of the rule mutants that a short campaign catches. Most others need a scripted fault.
var caughtByCampaigns = []string{"ftl/a flush does not pad", "ftl/a failed read is not concealed", "hybrid/a flush does not wait"}

func TestBothChecksCatchTheSameRuleMutants(t *testing.T) {
	found := 0
	for _, m := range slices.Concat(ruleMutants(t, ftlSource), ruleMutants(t, hybridSource)) {
		isListed := slices.Contains(caughtByCampaigns, m.name)
		if isListed {
			found++
		} else if !*allMutants {
			continue
		}
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			r := cutMutant(t, m.source, m.edit, slices.Concat([]string{"-cuts=200", "-again", "hermes-d-4g"}, m.settings())...)
			assert.True(t, r.Failed() || !isListed)
			t.Logf("%d partial checks; %v", r.PartialChecks, r.Kinds)
		})
	}
	assert.Len(t, caughtByCampaigns, found)
}

// cutMutant runs one campaign with partial checks and one without, which must find just the same. It returns the first.
func cutMutant(t *testing.T, source string, edit mutant.Edit, args ...string) (r result.PowerCuts) {
	t.Helper()
	program := filepath.Join(t.TempDir(), "mutant.exe")
	build := exec.CommandContext(t.Context(), "go", "build", "-overlay", mutant.Overlay(t, source, edit), "-ldflags=-s -w", "-o", program, "./testdata/mutant")
	out, err := build.CombinedOutput()
	require.NoError(t, err, "%s", out)

	partial, partialErr := exec.CommandContext(t.Context(), program, args...).Output()
	whole, wholeErr := exec.CommandContext(t.Context(), program, append([]string{"-whole"}, args...)...).Output()
	if *allMutants && partialErr != nil && wholeErr != nil {
		t.Skip("it breaks a rule of the chip, or cannot run the workload")
	}
	require.NoError(t, errors.Join(partialErr, wholeErr))

	var want result.PowerCuts
	require.NoError(t, errors.Join(json.Unmarshal(partial, &r), json.Unmarshal(whole, &want)))
	assertSameFindings(t, want, r)
	return r
}

// ruleMutant is a row of the table in a firmware's own mutants_test.go.
type ruleMutant struct {
	source, name string
	rule         int64
	edit         mutant.Edit
}

func (m *ruleMutant) settings() []string {
	const firstRuleOfTheCache = 18
	switch {
	case m.source == hybridSource:
		return slices.Concat(faulty, []string{"ftl.kind=hybrid", "nand.failure_rate=0.05%"})
	case m.rule >= firstRuleOfTheCache:
		return slices.Concat(faulty, []string{"nand.cell=tlc", "ftl.slc_cache=256KiB", "ftl.spare=250%", "nand.failure_rate=0.1%"})
	}
	return faulty
}

// ruleMutants reads that table from its source, since a test cannot be imported.
func ruleMutants(t *testing.T, source string) (mutants []ruleMutant) {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(source, "mutants_test.go"), nil, parser.SkipObjectResolution)
	require.NoError(t, err)
	for node := range ast.Preorder(file) {
		row, ok := node.(*ast.CompositeLit)
		if !ok || row.Type != nil {
			continue
		}
		require.Len(t, row.Elts, 6)
		rule, err := strconv.ParseInt(types.ExprString(row.Elts[0]), 10, 0)
		require.NoError(t, err)
		mutants = append(mutants, ruleMutant{
			source: source, name: filepath.Base(source) + "/" + textOf(t, row.Elts[1]), rule: rule,
			edit: mutant.Edit{File: textOf(t, row.Elts[3]), Right: textOf(t, row.Elts[4]), Mistake: textOf(t, row.Elts[5])},
		})
	}
	return mutants
}

func textOf(t *testing.T, e ast.Expr) string {
	t.Helper()
	if sum, ok := e.(*ast.BinaryExpr); ok {
		return textOf(t, sum.X) + textOf(t, sum.Y)
	}
	if types.ExprString(e) == "raw" {
		return "../internal/device/rawflash/"
	}
	text, err := strconv.Unquote(types.ExprString(e))
	require.NoError(t, err)
	return text
}
