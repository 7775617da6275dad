package ssdsim_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

// store is a small program on a drive. It has one bug, which its correct twin lacks. After its first error it does nothing.
type store struct {
	drive     *ssdsim.Drive
	isCorrect bool
	promised  byte // the latest version that it has acknowledged
	err       error
}

const block = 8 * sector

// The places of a store. Each is a block.
const (
	header = iota * block
	slotA
	slotB
	intent
)

func filled(version byte, size int) []byte { return bytes.Repeat([]byte{version}, size) }

func (s *store) write(at int, data []byte) {
	if s.err == nil {
		_, s.err = s.drive.WriteAt(data, int64(at))
	}
}

// set writes one sector, which is atomic.
func (s *store) set(at int, version byte) { s.write(at, filled(version, sector)) }

func (s *store) flush() {
	if s.err == nil {
		s.err = s.drive.Flush()
	}
}

func (s *store) flushIfCorrect() {
	if s.isCorrect {
		s.flush()
	}
}

func (s *store) trim(at int) {
	if s.err == nil {
		s.err = s.drive.Trim(int64(at), block)
	}
}

func (s *store) acknowledge(version byte) {
	if s.err == nil {
		s.promised = version
	}
}

func (s *store) read(at, size int) []byte {
	data := make([]byte, size)
	if s.err == nil {
		_, s.err = s.drive.ReadAt(data, int64(at))
	}
	return data
}

func (s *store) get(at int) byte { return s.read(at, 1)[0] }

func (s *store) holds(at int, version byte) bool {
	return bytes.Equal(s.read(at, block), filled(version, block))
}

func slotOf(version byte) int { return slotA + int(version%2)*block }

// sealed is a block with a checksum at its end.
func sealed(version byte) []byte {
	data := filled(version, block-4)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// headerNamesItsSlot is the check of a store that writes each version to a slot, and then its number to the header.
func (s *store) headerNamesItsSlot() bool {
	version := s.get(header)
	return version >= s.promised && s.holds(slotOf(version), version)
}

// redo is the recovery of a store that logs its intent to set both slots.
func (s *store) redo() {
	if version := s.get(intent); version != 0 {
		s.set(slotA, version)
		s.set(slotB, version)
		s.flush()
		s.set(intent, 0)
		s.flush()
	}
}

func (s *store) slotsAgree() bool { return s.get(slotA) == s.get(slotB) && s.get(slotA) >= s.promised }

type plantedBug struct {
	name    string
	commit  func(s *store, version byte)
	recover func(s *store)
	isSound func(s *store) bool
	says    string // a part of the explanation
}

var plantedBugs = []plantedBug{
	{name: "no flush between the data and its header", isSound: (*store).headerNamesItsSlot, says: "before it did not survive",
		commit: func(s *store, v byte) {
			s.write(slotOf(v), filled(v, block))
			s.flushIfCorrect()
			s.set(header, v)
			s.flush()
			s.acknowledge(v)
		}},
	{name: "no flush before the acknowledgement", isSound: (*store).headerNamesItsSlot, says: "The work had",
		commit: func(s *store, v byte) {
			s.write(slotOf(v), filled(v, block))
			s.flush()
			s.set(header, v)
			s.flushIfCorrect()
			s.acknowledge(v)
		}},
	{name: "an acknowledgement before its flush", isSound: (*store).headerNamesItsSlot, says: "The work had gone on to the call at planted_test.go",
		commit: func(s *store, v byte) {
			s.write(slotOf(v), filled(v, block))
			s.flush()
			s.set(header, v)
			if !s.isCorrect {
				s.acknowledge(v)
			}
			s.flush()
			s.acknowledge(v)
		}},
	{name: "the header first", isSound: (*store).headerNamesItsSlot, says: "Nothing was lost",
		commit: func(s *store, v byte) {
			if !s.isCorrect {
				s.set(header, v)
				s.flush()
			}
			s.write(slotOf(v), filled(v, block))
			s.flush()
			s.set(header, v)
			s.flush()
		}},
	{name: "the old slot is trimmed before the header is safe", isSound: (*store).headerNamesItsSlot, says: "trim",
		commit: func(s *store, v byte) {
			s.write(slotOf(v), filled(v, block))
			s.flush()
			s.set(header, v)
			s.flushIfCorrect()
			s.trim(slotOf(v - 1))
			s.flush()
		}},
	{name: "the old slot is reused before the header is safe", isSound: (*store).headerNamesItsSlot, says: "before it did not survive",
		commit: func(s *store, v byte) {
			s.write(slotOf(v), filled(v, block))
			s.flush()
			s.set(header, v)
			s.flushIfCorrect()
		}},
	{name: "a block is overwritten in place", says: "The cut tore",
		commit: func(s *store, v byte) {
			at := slotA
			if s.isCorrect {
				at = slotOf(v)
			}
			s.write(at, filled(v, block))
			s.flush()
		},
		isSound: func(s *store) bool {
			return s.holds(slotA, s.get(slotA)) || s.isCorrect && s.holds(slotB, s.get(slotB))
		}},
	{name: "a record is trusted if its two ends agree", says: "The cut tore",
		commit: func(s *store, v byte) {
			s.write(slotOf(v), sealed(v))
			s.flush()
		},
		isSound: func(s *store) bool {
			record := s.read(slotB, block)
			isTrusted := record[0] != 0 && record[0] == record[block-5]
			if s.isCorrect {
				isTrusted = crc32.ChecksumIEEE(record[:block-4]) == binary.LittleEndian.Uint32(record[block-4:])
			}
			return !isTrusted || bytes.Equal(record, sealed(record[0]))
		}},
	{name: "both copies are at risk at once", says: "torn",
		commit: func(s *store, v byte) {
			s.write(slotA, filled(v, block))
			s.flushIfCorrect()
			s.write(slotB, filled(v, block))
			s.flush()
		},
		isSound: func(s *store) bool { return s.holds(slotA, s.get(slotA)) || s.holds(slotB, s.get(slotB)) }},
	{name: "the home blocks change before the log is safe", recover: (*store).redo, isSound: (*store).slotsAgree, says: "no flush lies between",
		commit: func(s *store, v byte) {
			s.set(intent, v)
			s.flushIfCorrect()
			s.set(slotA, v)
			s.set(slotB, v)
			s.flush()
			s.set(intent, 0)
			s.flush()
		}},
	{name: "the log is cleared before the home blocks are safe", recover: (*store).redo, isSound: (*store).slotsAgree, says: "no flush lies between",
		commit: func(s *store, v byte) {
			s.set(intent, v)
			s.flush()
			s.acknowledge(v)
			s.set(slotA, v)
			s.set(slotB, v)
			s.flushIfCorrect()
			s.set(intent, 0)
			s.flush()
		}},
	{name: "the recovery clears the log too early", isSound: (*store).slotsAgree, says: "no flush lies between",
		commit: func(s *store, v byte) {
			s.set(intent, v)
			s.flush()
			s.redo()
		},
		recover: func(s *store) {
			if version := s.get(intent); version != 0 {
				s.set(slotA, version)
				s.set(slotB, version)
				s.flushIfCorrect()
				s.set(intent, 0)
				s.flush()
			}
		}},
}

var errUnsound = errors.New("the store is not sound")

func (b *plantedBug) test(isCorrect bool) ssdsim.CrashTest {
	s := &store{isCorrect: isCorrect}
	on := func(do func()) func(*ssdsim.Drive) error {
		return func(d *ssdsim.Drive) error {
			s.drive, s.err = d, nil
			do()
			return s.err
		}
	}
	test := ssdsim.CrashTest{
		Work: on(func() {
			s.promised = 0
			b.commit(s, 1)
			b.commit(s, 2)
		}),
		Check: on(func() {
			if !b.isSound(s) && s.err == nil {
				s.err = errUnsound
			}
		}),
	}
	if b.recover != nil {
		test.Recover = on(func() { b.recover(s) })
	}
	return test
}

func worstCase(t *testing.T, options ...ssdsim.Option) *ssdsim.Snapshot {
	t.Helper()
	d, err := ssdsim.Open("worst-case", append(options, ssdsim.Set("capacity", "4MiB"))...)
	require.NoError(t, err)
	s, err := d.Snapshot()
	require.NoError(t, err)
	return s
}

func TestEveryPlantedBugIsFoundAndNoCorrectTwinIsBlamed(t *testing.T) { findPlantedBugs(t, 1) }

func findPlantedBugs(t *testing.T, seeds uint64) {
	for _, bug := range plantedBugs {
		for seed := range seeds {
			t.Run(fmt.Sprint(bug.name, "/", seed+1), func(t *testing.T) {
				empty := worstCase(t, ssdsim.Seed(seed+1))
				_, err := empty.CrashTest(bug.test(true))
				require.NoError(t, err)

				test := bug.test(false)
				_, err = empty.CrashTest(test)
				var cut *ssdsim.CutError
				require.ErrorAs(t, err, &cut)
				assert.ErrorIs(t, err, errUnsound)
				assert.Contains(t, cut.Explanation, bug.says)
				assert.Contains(t, cut.Explanation, "planted_test.go:")
				assert.Equal(t, bug.name == "the recovery clears the log too early", cut.InRecovery)

				d, err := cut.State.Open()
				require.NoError(t, err)
				if test.Recover != nil {
					require.NoError(t, test.Recover(d))
				}
				assert.ErrorIs(t, test.Check(d), errUnsound, "the state that the error holds")
			})
		}
	}
}
