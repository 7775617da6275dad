//go:build long

package ecc

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func allFields() (fields []int) {
	for m := minM; m <= maxM; m++ {
		fields = append(fields, m)
	}
	return fields
}

func TestEveryFieldMatchesLongDivision(t *testing.T) {
	eachSubject(t, allFields(), requireLongDivision)
}

func TestEveryFieldCorrectsUpToTheLimit(t *testing.T) {
	eachSubject(t, allFields(), requireCorrectsUpToTheLimit)
}

func TestEveryFieldPastTheLimit(t *testing.T) { eachSubject(t, allFields(), requireSoundPastTheLimit) }

func TestRSRarelyMiscorrectsInManyTrials(t *testing.T) {
	require.Less(t, countRSMiscorrections(t, 500_000), 25)
}
