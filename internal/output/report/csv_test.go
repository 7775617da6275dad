package report

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyFormulasAreEscaped(t *testing.T) {
	for cell, want := range map[string]string{
		"-0.5": "-0.5", "-1e-07": "-1e-07", "p120-8g": "p120-8g", "": "",
		"=A1": "'=A1", "  +A1": "'  +A1", "-1+1": "'-1+1", "@A1": "'@A1", "-inf": "'-inf", "\t=A1": "?=A1", "a;=A1": "a;'=A1",
	} {
		assert.Equal(t, want, escapeFormula(cell))
	}
}
