package ssdsim

import (
	"errors"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

// CutError is a check that failed after a cut.
type CutError struct {
	// Operation is the argument of [Drive.CutAfter] that repeats the cut on a drive opened from the
	// snapshot. It is 0 for a [Drive.PowerCut] after the work has returned. On the worst-case drive
	// such a cut leaves one state of many, and State is the one that failed.
	Operation int
	Err       error

	// RecoveryOperation is the same for a second cut, in [CrashTest.Recover], if InRecovery says that there was one.
	RecoveryOperation int
	InRecovery        bool

	// State is the medium as the cut left it, with the fewest losses that still fail.
	State *Snapshot
	// Explanation names the calls that were lost, on the worst-case drive. On any other it names the call that was cut.
	Explanation string
}

func (e *CutError) Error() string {
	text := "after a cut " + whereCut(e.Operation)
	if e.InRecovery {
		text += ", and another " + whereCut(e.RecoveryOperation) + " of the recovery"
	}
	return strings.TrimSpace(fmt.Sprintf("%s: %v\n%s", text, e.Err, e.Explanation))
}

func whereCut(operation int) string {
	if operation == 0 {
		return "at the end"
	}
	return fmt.Sprint("in media operation ", operation)
}

func (e *CutError) Unwrap() error { return e.Err }

// EveryCut runs work again and again on a drive opened from the snapshot, with the power failing in its
// first media operation, then in its second, and so on, and lastly just after it returns. Each time
// it powers the drive on and calls check. It returns the first failure as a [*CutError].
// On the worst-case drive it does so for each state that the cut may leave.
//
// Work should return when a call fails with [ErrPowerLost], and must not close the drive. The calls
// take turns, so work can leave in a variable what it was promised, for check to look for.
func (s *Snapshot) EveryCut(work, check func(*Drive) error) error {
	_, err := s.crashTest(CrashTest{Work: work, Check: check})
	return err
}

// CrashTest is the parts of a program, for [Snapshot.CrashTest].
type CrashTest struct {
	// Work and Check are as for [Snapshot.EveryCut]. Work must make the same calls each time.
	Work, Check func(*Drive) error
	// Recover, if set, is what the program does after a cut. It runs before each Check, and its power is cut
	// too, in every way; it then runs again. It should return when a call fails with [ErrPowerLost].
	Recover func(*Drive) error
	// States is how many torn and drawn states of each cut the worst-case drive tries; the default is 256. Every
	// prefix, single loss and single survivor of whole requests comes on top, and every subset of up to eight.
	States int
}

// CrashReport says how much a crash test has tried.
type CrashReport struct {
	Cuts   int // in the work
	States int // that were checked, those after a cut in the recovery included
	// Complete says that the worst-case drive could have left no other state. After a failure, and on any other drive, it is false.
	Complete bool
	// DroppedTrims counts the work's calls of [Drive.Trim] that did nothing, since the drive lacks the command.
	DroppedTrims int
}

func (r CrashReport) String() string {
	text := fmt.Sprintf("cuts: %d; states: %d", r.Cuts, r.States)
	if r.Complete {
		text += ", which is all that there are"
	} else {
		text += ", and others are possible"
	}
	if r.DroppedTrims > 0 {
		text += fmt.Sprintf("; trims that did nothing, since the drive has ftl.trim=false: %d", r.DroppedTrims)
	}
	return text
}

// CrashTest is [Snapshot.EveryCut] that can cut the recovery too, and says what it has tried.
// Work that writes nothing is an error, since a pass would mean nothing.
func (s *Snapshot) CrashTest(test CrashTest) (CrashReport, error) {
	x, err := s.crashTest(test)
	if err == nil && !x.hasWritten {
		err = errors.New("the work wrote nothing to the drive, so a pass would mean nothing")
	}
	return x.report, err
}

const defaultStates = 256

func (s *Snapshot) crashTest(test CrashTest) (*explorer, error) {
	x := &explorer{from: s, work: test.Work, limit: crashstate.Limit{States: test.States, BasicsAreFree: true}}
	switch {
	case test.Work == nil || test.Check == nil:
		return x, errors.New("a crash test needs both its work and its check")
	case test.States < 0:
		return x, fmt.Errorf("CrashTest.States is %d, and must not be negative", test.States)
	case test.States == 0:
		x.limit.States = defaultStates
	}
	x.report.Complete = s.frozen.Abstract != nil
	x.judge = func(cut *Snapshot) error { return x.recoverAndCheck(cut, &test) }
	x.limit.Draws = x.limit.States
	err := x.everyCut()
	x.report.Complete = x.report.Complete && err == nil
	return x, err
}

// recoverAndCheck judges one state: with a recovery that runs to its end, and then with one that is cut.
func (x *explorer) recoverAndCheck(cut *Snapshot, test *CrashTest) error {
	finish := func(cut *Snapshot) (err error) {
		defer panicAsError(&err)
		x.report.States++
		d, err := cut.Open()
		if err == nil && test.Recover != nil {
			err = test.Recover(d)
		}
		if err != nil {
			return err
		}
		return test.Check(d)
	}
	if err := finish(cut); err != nil || test.Recover == nil {
		return err
	}
	again := &explorer{from: cut, work: test.Recover, judge: finish, limit: x.limit, isRecovery: true}
	again.report.Complete = true
	err := again.everyCut()
	x.report.Complete = x.report.Complete && again.report.Complete
	var second *CutError
	if errors.As(err, &second) {
		return recoveryError{second}
	}
	return err
}

// panicAsError makes a panic on damaged data a failure like any other, so that its cut is named.
func panicAsError(err *error) {
	if value := recover(); value != nil {
		*err = fmt.Errorf("panic: %v\n%s", value, debug.Stack())
	}
}

// recoveryError is a failure that took a second cut.
type recoveryError struct{ *CutError }
