package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestABootInGoodOrderCostsLittleAndIsCounted(t *testing.T) { bootOften(t, 20) }

func bootOften(t *testing.T, boots int) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "drive.img")
	assertSays(t, 0, "", "image", "create", path, "--drive", "hermes-d-4g", "--set", "capacity=16MiB", "--set", "nand.rated_cycles=100")
	var result struct {
		Flash struct {
			Blocks     float64
			EraseCount struct{ Mean, Max float64 } `json:"erase_count"`
		}
	}
	for range boots {
		runJSON(t, &result, "--image", path, "--rw", "randwrite", "--io-size", "4k")
	}
	erases := result.Flash.EraseCount.Mean * result.Flash.Blocks
	assert.Less(t, erases, 1.5*float64(boots))
	assert.Greater(t, erases, 0.25*float64(boots), "each boot programs some 12 pages, and a block has 32")
	assert.LessOrEqual(t, result.Flash.EraseCount.Max, 3.0)
}

func TestVerifyingChangesNoResult(t *testing.T) {
	for _, code := range []string{"bch", "rs"} {
		args := strings.Fields("--drive hermes-d-4g --set capacity=4MiB --set ecc.strength=5 --set nand.base_errors=2e-4 " +
			"--rw randrw --io-size 4M --set ecc.code=" + code)
		var plain, verified struct {
			Seconds float64
			Flash   map[string]any
		}
		runJSON(t, &plain, args...)
		runJSON(t, &verified, append(args, "--verify")...)
		assert.Equal(t, plain, verified, code)
		assert.Positive(t, plain.Flash["read_retries"], code)
	}
}
