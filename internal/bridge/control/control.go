// Package control lets a script do to a running drive what no ATA command can: pass time, reset it and switch its power.
//
// The protocol is lines of text on a Unix socket. A request is a verb and its argument. The answer is
// "ok" with any value, "bad" with what is wrong with the request, or "failed" with what the drive could not do.
package control

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// Variable is the environment variable that holds the socket's path.
const Variable = "SSDSIM_CONTROL"

// ErrFailed is a sound request that the drive could not carry out.
var ErrFailed = errors.New("the request failed")

// maxClock keeps the clock well clear of overflow.
const maxClock = 200 * units.Year

// Target is what a server controls.
type Target struct {
	// Drive must be interruptible, and have no request in progress while Lock is free.
	Drive *drive.Drive
	// Lock is held for each verb. The drive's owner holds it for its own work.
	Lock sync.Locker
	// Latency, if set, returns that of the last command. It is called with Lock held.
	Latency func() media.Time
	// PoweredOn, if set, is called with Lock held when the power has come back.
	PoweredOn func()
}

// action is a request that has been checked.
type action func(t *Target) (value string, err error)

func parse(line string) (action, error) {
	request := strings.Join(strings.Fields(line), " ")
	verb, argument, _ := strings.Cut(request, " ")
	switch {
	case request == "clock":
		return func(t *Target) (string, error) { return micros(t.Drive.Now()), nil }, nil
	case request == "latency":
		return (*Target).latency, nil
	case request == "cut":
		return (*Target).powerCut, nil
	case request == "on":
		return (*Target).powerOn, nil
	case request == "reset soft":
		return reset(frontend.SoftReset), nil
	case request == "reset hard":
		return reset(frontend.HardReset), nil
	case verb == "idle" && argument != "":
		span, err := units.ParseTime(argument)
		return idle(span), err
	}
	return nil, fmt.Errorf("%q is not one of: idle TIME, clock, latency, reset soft, reset hard, cut, on", request)
}

func (t *Target) latency() (string, error) {
	if t.Latency == nil {
		return "", errors.New("this server does not time its commands")
	}
	return micros(t.Latency()), nil
}

func (t *Target) powerCut() (string, error) {
	t.Drive.PowerCut()
	return "", nil
}

func (t *Target) powerOn() (string, error) {
	if t.Drive.Host != nil {
		return "", nil
	}
	err := t.Drive.PowerOn()
	if err == nil && t.PoweredOn != nil {
		t.PoweredOn()
	}
	return "", err
}

func reset(kind frontend.Reset) action {
	return func(t *Target) (string, error) {
		if t.Drive.Host == nil {
			return "", t.Drive.Lost()
		}
		err := t.Drive.Host.Reset(kind)
		t.Drive.Idle(0) // settles what the reset wrote
		return "", err
	}
}

func idle(span media.Time) action {
	return func(t *Target) (string, error) {
		if span > maxClock-t.Drive.Now() {
			return "", fmt.Errorf("the clock stops at %s", units.Span(maxClock))
		}
		t.Drive.Idle(span)
		return "", nil
	}
}

// micros prints a whole number, which a shell can compare.
func micros(t media.Time) string { return strconv.FormatInt(t.Microseconds(), 10) }

// answer carries out one request.
func (t *Target) answer(line string) string {
	act, err := parse(line)
	if err != nil {
		return "bad " + err.Error()
	}
	t.Lock.Lock()
	defer t.Lock.Unlock()
	value, err := act(t)
	if err != nil {
		return "failed " + strings.ReplaceAll(err.Error(), "\n", "; ")
	}
	return strings.TrimSpace("ok " + value)
}
