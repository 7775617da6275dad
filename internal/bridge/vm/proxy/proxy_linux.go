package proxy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
)

// A message is a command, 4 bytes of padding and the size of its body, then the body.
const (
	commandMap = iota
	commandReply
	commandWriteConfig
	commandReadConfig
	commandWrite
	commandRead
	commandIRQFD
	commandReset

	headerSize = 16
	maxRegions = 8
	mapSize    = 3 * 8 * maxRegions
)

var bodySizes = map[uint32]uint64{
	commandMap: mapSize, commandWriteConfig: 12, commandReadConfig: 12, commandWrite: 24, commandRead: 24, commandIRQFD: 0, commandReset: 0,
}

// Conn is our end of the device. It is for one goroutine at a time.
type Conn struct {
	memory
	qtest
	device socket
}

// Attach adds the device, and that many bytes of shared RAM, to a QEMU that is about to start. The
// caller closes the command's ExtraFiles once it has.
func Attach(qemu *exec.Cmd, ramBytes int64) (*Conn, error) {
	device, deviceEnd, err := socketPair()
	if err != nil {
		return nil, err
	}
	interrupts, interruptEnd, err := socketPair()
	if err != nil {
		return nil, errors.Join(err, device.close(), deviceEnd.Close())
	}
	fd, size := 3+len(qemu.ExtraFiles), fmt.Sprintf("%dM", ramBytes>>20)
	qemu.ExtraFiles = append(qemu.ExtraFiles, deviceEnd, interruptEnd)
	qemu.Args = append(qemu.Args,
		"-m", size, "-machine", "memory-backend=ssdsim-ram",
		"-object", "memory-backend-memfd,id=ssdsim-ram,share=on,size="+size,
		"-device", fmt.Sprintf("x-pci-proxy-dev,id=ssdsim,fd=%d", fd),
		"-chardev", fmt.Sprintf("socket,id=ssdsim-irq,fd=%d", fd+1),
		"-object", "qtest,id=ssdsim-qtest,chardev=ssdsim-irq,log=none")
	return &Conn{device: device, qtest: qtest{socket: interrupts}}, nil
}

// HangUp makes QEMU's accesses fail from now on.
func (c *Conn) HangUp() { _ = unix.Shutdown(int(c.device), unix.SHUT_RDWR) } // it may have gone already

// Close lets go of the sockets and of the guest's memory.
func (c *Conn) Close() error { return errors.Join(c.device.close(), c.socket.close(), c.unmap()) }

// Serve answers one message, if one comes in time. It returns [io.EOF] once QEMU has gone.
func (c *Conn) Serve(f *pci.Function, patience time.Duration) error {
	if c.err != nil {
		return c.err
	}
	if ready, err := c.device.wait(patience); !ready {
		return err
	}
	var buffer [headerSize + mapSize]byte
	files, err := c.device.receive(buffer[:headerSize])
	defer closeAll(files)
	if err != nil {
		return err
	}
	command, size := binary.LittleEndian.Uint32(buffer[:]), binary.LittleEndian.Uint64(buffer[8:])
	if want, known := bodySizes[command]; !known || size != want {
		return fmt.Errorf("this QEMU speaks another proxy protocol: it sent command %d with %d bytes", command, size)
	}
	body := buffer[headerSize:][:size]
	stray, err := c.device.receive(body)
	switch closeAll(stray); {
	case err != nil || command == commandIRQFD:
		return err
	case command == commandMap:
		return c.remap(body, files)
	}
	reply := [headerSize + 8]byte{0: commandReply, 8: 8}
	binary.LittleEndian.PutUint64(reply[headerSize:], access(f, command, body))
	return c.device.send(reply[:])
}

func access(f *pci.Function, command uint32, body []byte) (value uint64) {
	word := func(i int) uint32 { return binary.LittleEndian.Uint32(body[4*i:]) }
	switch command {
	case commandReset:
		f.Reset()
	case commandWriteConfig:
		f.WriteConfig(word(0), int(word(2)), word(1))
	case commandReadConfig:
		return uint64(f.ReadConfig(word(0), int(word(2))))
	default: // an address, a value, a size and whether it is memory
		address, size, isPort := binary.LittleEndian.Uint64(body), min(word(4), 8), body[20] == 0
		for i := range (size + 3) / 4 {
			if at, n := address+uint64(4*i), int(min(size, 4)); command == commandWrite {
				f.Write(isPort, at, n, word(2+int(i)))
			} else {
				value |= uint64(f.Read(isPort, at, n)) << (32 * i)
			}
		}
	}
	return value
}

// socket is a blocking Unix stream. Go's poller is left out, since each access is a round trip.
type socket int

func socketPair() (ours socket, theirs *os.File, err error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, nil, os.NewSyscallError("socketpair", err)
	}
	return socket(fds[0]), os.NewFile(uintptr(fds[1]), "QEMU's socket"), nil
}

func (s socket) close() error { return unix.Close(int(s)) }

func closeAll(files []int) {
	for _, fd := range files {
		_ = unix.Close(fd) // nothing was written to it
	}
}

// wait reports whether there is something to read. A signal may end it early.
func (s socket) wait(patience time.Duration) (bool, error) {
	timeout := unix.NsecToTimespec(max(patience, 0).Nanoseconds())
	n, err := unix.Ppoll([]unix.PollFd{{Fd: int32(s), Events: unix.POLLIN}}, &timeout, nil)
	if errors.Is(err, unix.EINTR) {
		return false, nil
	}
	return n > 0, os.NewSyscallError("ppoll", err)
}

// receive fills b, and returns the descriptors that came with it, also after an error.
func (s socket) receive(b []byte) (files []int, err error) {
	for control := make([]byte, unix.CmsgSpace(4*maxRegions)); len(b) > 0; {
		n, controlLen, _, _, err := unix.Recvmsg(int(s), b, control, unix.MSG_CMSG_CLOEXEC)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil || n == 0 {
			return files, hangUp(err)
		}
		messages, _ := unix.ParseSocketControlMessage(control[:controlLen]) // the kernel wrote them
		for i := range messages {
			rights, _ := unix.ParseUnixRights(&messages[i]) // other kinds hold no descriptor
			files = append(files, rights...)
		}
		b = b[n:]
	}
	return files, nil
}

func (s socket) send(b []byte) error {
	for len(b) > 0 {
		n, err := unix.SendmsgN(int(s), b, nil, nil, unix.MSG_NOSIGNAL)
		if err != nil && !errors.Is(err, unix.EINTR) {
			return hangUp(err)
		}
		b = b[n:]
	}
	return nil
}

// hangUp turns each way in which the other end can vanish into [io.EOF].
func hangUp(err error) error {
	if err == nil || errors.Is(err, unix.EPIPE) || errors.Is(err, unix.ECONNRESET) {
		return io.EOF
	}
	return fmt.Errorf("talking to QEMU: %w", err)
}
