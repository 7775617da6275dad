package flagname

import (
	"errors"
	"fmt"
	"io/fs"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var names = Names{"bs": "BlockSize", "seed": "Seed", "seeds": "Seeds"}

func TestOnlyFlagsAreTranslated(t *testing.T) {
	verbatim := []string{"", "-", "b", "my --bs file", "--bs.csv", `5" disk`}
	for text, want := range map[string]string{
		"--bs 3: too small":             "BlockSize 3: too small",
		"--seeds and --seed (--bs)":     "Seeds and Seed (BlockSize)",
		"one\n--bs":                     "one\nBlockSize",
		"--unknown, --bs-max, a--bs --": "--unknown, --bs-max, a--bs --",
		`--bs "a \" --bs" and --seed`:   `BlockSize "a \" --bs" and Seed`,
		"open my --bs file: see --bs":   "open my --bs file: see BlockSize",
		"--bs.csv:3: see --bs":          "--bs.csv:3: see BlockSize",
		`5" disk: --bs "x"`:             `5" disk: BlockSize "x"`,
		`a lone " and --bs`:             `a lone " and BlockSize`,
		"größe --bs":                    "größe BlockSize",
	} {
		assert.EqualError(t, Translate(errors.New(text), names, verbatim...), want)
	}
}

func TestCausesSurvive(t *testing.T) {
	require.NoError(t, Translate(nil, names))
	assert.Same(t, fs.ErrClosed, Translate(fs.ErrClosed, names))

	cause := &fs.PathError{Op: "open", Path: "a", Err: fs.ErrNotExist}
	err := Translate(fmt.Errorf("--bs: %w", cause), names)
	assert.ErrorIs(t, err, fs.ErrNotExist)
	var found *fs.PathError
	assert.ErrorAs(t, err, &found)
}
