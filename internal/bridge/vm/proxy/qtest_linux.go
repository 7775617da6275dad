package proxy

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

const (
	ioAPIC      = "/machine/i440fx/ioapic"
	ioAPICLines = 24

	// answerTimeout bounds the wait for qtest, whose thread may itself be waiting for us, as it does in a reset.
	answerTimeout = 2 * time.Second
)

// qtest raises interrupts. Each is in place before the access that caused it is answered, or a guest
// would see a line that it has just cleared.
type qtest struct {
	socket     socket
	unanswered int
	input      []byte
	err        error // the first, after which nothing is sent
}

// SetLine implements [pci.Host].
func (q *qtest) SetLine(line uint8, asserted bool) {
	level := 0
	if asserted {
		level = 1
	}
	if line > 0 && line < ioAPICLines { // the guest chooses it, and QEMU does not check
		q.run(fmt.Sprintf("set_irq_in %s unnamed-gpio-in %d %d\n", ioAPIC, line, level))
	}
}

// Message implements [pci.Host].
func (q *qtest) Message(address, data uint32) { q.run(fmt.Sprintf("writel %#x %#x\n", address, data)) }

func (q *qtest) run(command string) {
	if q.err != nil {
		return
	}
	q.err = q.socket.send([]byte(command))
	q.unanswered++
	deadline := time.Now().Add(answerTimeout)
	for q.err == nil && q.unanswered > 0 && time.Now().Before(deadline) {
		var ready bool
		ready, q.err = q.socket.wait(time.Until(deadline))
		if ready {
			q.err = q.readAnswers()
		}
	}
}

func (q *qtest) readAnswers() error {
	var buffer [256]byte
	n, err := unix.Read(int(q.socket), buffer[:])
	if errors.Is(err, unix.EINTR) {
		return nil
	}
	if n <= 0 {
		return asEOF(err)
	}
	q.input = append(q.input, buffer[:n]...)
	for {
		line, rest, whole := bytes.Cut(q.input, []byte("\n"))
		if !whole {
			return nil
		}
		q.input = rest
		if !bytes.HasPrefix(line, []byte("OK")) {
			return fmt.Errorf("QEMU refused an interrupt with %q: a controller that does not use MSI needs -M pc", line)
		}
		q.unanswered--
	}
}
