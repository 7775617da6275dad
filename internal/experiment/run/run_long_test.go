//go:build long

package run

import (
	"fmt"
	"testing"
)

func TestWriteAmplificationFollowsTheClosedFormAtFullSize(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "p120-2g"} {
		for _, settings := range [][]string{nil, {"ftl.spare=12%"}, {"ftl.spare=28%"}} {
			t.Run(fmt.Sprint(name, settings), func(t *testing.T) {
				t.Parallel()
				holdToTheClosedForm(t, name, 2<<30, settings...)
			})
		}
	}
}

func TestPayloadChangesNothingNearTheLimitOfAStrongCode(t *testing.T) {
	compareWithPayload(t, "hermes-d-4g", "nand.base_errors=2.2e-3", "ecc.retries=1")
}
