package nbd

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/media"
)

func TestAReadOnlyExportSaysSo(t *testing.T) {
	s := server{Export: Export{ReadOnly: true, Do: func(*Request) error { return errors.New("refused") }}}
	flags := wire.Uint16(s.appendSizeAndFlags(nil)[8:])
	assert.NotZero(t, flags&readOnly)
	assert.Equal(t, errPermission, s.do(t.Context(), &Request{Op: media.Write}))
	assert.Equal(t, errIO, s.do(t.Context(), &Request{Op: media.Read}))
}
