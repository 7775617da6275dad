package ata_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/frontend"
)

// family is what a data sheet says, written down apart from the profile. Each list is of opcodes that can succeed.
type family struct{ drive, normal, locked, frozen string }

const (
	power      = "94 95 96 97 98 99 E0 E1 E2 E3 E5 E6"
	everywhere = "70-7F 90 91 B0 C6 E4 E8 EC EF F8 "
	media28    = " 20 30 3C 40 C4 C5 C8 CA "
	media48    = " 24 25 29 34 35 39 3D 42 60 61 CE "
)

// The locked list is of those that a locked drive still takes; the frozen list of those that a frozen one refuses.
var families = []family{
	{"p120-4g", everywhere + power + media28 + "03 10-1F 21 31 38 41 50 87 C0 CD E7 F1-F6 F9",
		everywhere + power + " 03 10-1F 87 E7 F2 F3 F4", "F1 F2 F4 F6"},
	{"hermes-d-4g", everywhere + media28 + media48 + "10 21 27 2F 31 37 3F 41 B1 C9 CB E0-E3 E5 E6 E7 EA F1-F6 F9",
		everywhere + "10 27 2F E0-E3 E5 E6 F2 F3 F4", "F1 F2 F3 F4 F6"},
	{"tlc-250g", everywhere + media28 + media48 + "06 10 21 27 2F 31 37 3F 41 47 57 92 B1 C9 CB E0-E3 E5 E6 E7 EA F1-F6 F9",
		everywhere + "10 27 2F 47 92 E0-E3 E5 E6 F2 F3 F4", "F1 F2 F3 F4 F6"},
	{"mq01abd100", everywhere + power + media28 + media48 + "10-1F 27 2F 37 3F 45 47 57 92 B1 E7 EA F1-F6 F9",
		everywhere + power + " 10-1F 27 2F 47 92 F2 F3 F4", "F1 F2 F3 F4 F6"},
	{"mhz2160bj", everywhere + power + media28 + media48 + "10-1F 21 27 2F 31 37 3F 41 45 47 57 92 B1 C9 CB E7 EA EE F1-F6 F9",
		everywhere + power + " 10-1F 27 92 EE F2 F3 F4", "F1 F2 F3 F4 F6"},
	{"djsa-210", everywhere + power + media28 + "10-1F 21-23 31-33 41 50 C9 CB E7 EE F0-F7 F9 FA",
		everywhere + power + " 10-1F E7 EE F0 F2 F3 F4 F9 FA", "F1 F2 F4 F6"},
}

func set(list string) (s [256]bool) {
	for field := range strings.FieldsSeq(list) {
		first, _ := strconv.ParseUint(field[:2], 16, 8)
		last, _ := strconv.ParseUint(field[len(field)-2:], 16, 8)
		for code := first; code <= last; code++ {
			s[code] = true
		}
	}
	return s
}

// try issues an opcode with registers, data and forerunners with which it succeeds on a drive that allows it.
func (u *unit) try(code uint8) frontend.Result {
	c, data := frontend.Command{Opcode: code, Device: lbaMode, Count: 1}, make([]byte, 1024)
	switch code {
	case 0x3f, 0x57, 0x2f, 0x47:
		c.LBA = 0x80
	case 0x37, 0xf9:
		u.run(frontend.Command{Opcode: map[uint8]uint8{0x37: 0x27, 0xf9: 0xf8}[code], Device: lbaMode}, nil)
		c.LBA, c.Count = 5000, 0
	case 0x06:
		c.Features = 1
	case 0x45:
		c.Features = 0x55
	case 0x60, 0x61:
		c.Features, c.Count = 1, 0
	case 0x92:
		c.Features = 7
	case 0xb0:
		c.Features, c.LBA = 0xd8, 0xc24f00
	case 0xb1:
		c.Features = 0xc2
	case 0xc6:
		c.Count = 0
	case 0xef:
		c.Features = 0x03
	case 0xf0:
		c.Features = 1
	case 0xf1, 0xf2, 0xf6:
		copy(data, password(false, "user"))
	case 0xf4, 0xf7:
		u.run(frontend.Command{Opcode: 0xf3}, nil)
		c.Features = 0x11
		copy(data, password(false, "user"))
	case 0xfa:
		c.Features = 7
	}
	return u.run(c, data)
}

func TestEveryOpcodeInEveryState(t *testing.T) {
	for _, f := range families {
		normal, locked, refused := set(f.normal), set(f.locked), set(f.frozen)
		for _, state := range []string{"normal", "locked", "frozen", "standby"} {
			t.Run(f.drive+"/"+state, func(t *testing.T) {
				t.Parallel()
				base := newUnit(t, f.drive)
				base.ok(frontend.Command{Opcode: 0xf1}, password(false, "user"))
				for code := range 256 {
					u, want := base.cycled(), normal[code]
					if state == "locked" {
						want = locked[code]
					} else {
						u.ok(frontend.Command{Opcode: 0xf2}, password(false, "user"))
					}
					u.run(frontend.Command{Opcode: 0xc6, Count: map[bool]uint16{true: 1, false: 2}[f.drive == "p120-4g"]}, nil)
					switch state {
					case "frozen":
						u.ok(frontend.Command{Opcode: 0xf5}, nil)
						want = want && !refused[code]
					case "standby":
						u.ok(frontend.Command{Opcode: 0xe0}, nil)
					}
					r, name := u.try(uint8(code)), fmt.Sprintf("opcode %02X", code)
					if assert.Equal(t, want, r.Status&frontend.StatusError == 0, name); !want {
						assert.EqualValues(t, frontend.ErrorAborted, r.Error, name)
					}
				}
			})
		}
	}
}
