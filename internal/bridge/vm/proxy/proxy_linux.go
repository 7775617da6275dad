package proxy

import (
	"encoding/binary"
	"errors"
	"fmt"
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
	commandMap:         mapSize,
	commandWriteConfig: 12,
	commandReadConfig:  12,
	commandWrite:       24,
	commandRead:        24,
	commandIRQFD:       0,
	commandReset:       0,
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
	const firstExtraFD, mebibyte = 3, 1 << 20
	fd := firstExtraFD + len(qemu.ExtraFiles)
	size := fmt.Sprintf("%dM", ramBytes/mebibyte)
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
func (c *Conn) Serve(f *pci.Function, timeout time.Duration) error {
	if c.err != nil {
		return c.err
	}
	ready, err := c.device.wait(timeout)
	if !ready {
		return err
	}
	var buffer [headerSize + mapSize]byte
	files, err := c.device.receive(buffer[:headerSize])
	defer closeAll(files)
	if err != nil {
		return err
	}
	command := binary.LittleEndian.Uint32(buffer[:])
	size := binary.LittleEndian.Uint64(buffer[8:])
	if want, known := bodySizes[command]; !known || size != want {
		return fmt.Errorf("this QEMU speaks another proxy protocol: it sent command %d with %d bytes", command, size)
	}
	body := buffer[headerSize:][:size]
	stray, err := c.device.receive(body)
	closeAll(stray)
	switch { // QEMU waits for no reply to these two commands
	case err != nil || command == commandIRQFD:
		return err
	case command == commandMap:
		return c.remap(body, files)
	}
	reply := [headerSize + 8]byte{0: commandReply, 8: 8}
	value := access(f, command, body)
	binary.LittleEndian.PutUint64(reply[headerSize:], value)
	return c.device.send(reply[:])
}

// access carries out a command that has a reply, and returns what it read.
func access(f *pci.Function, command uint32, body []byte) uint64 {
	switch command {
	case commandReset:
		f.Reset()
		return 0
	case commandWriteConfig, commandReadConfig:
		return accessConfig(f, command == commandWriteConfig, body)
	}
	return accessBAR(f, command == commandWrite, body)
}

// accessConfig takes a body of an offset, a value and a size.
func accessConfig(f *pci.Function, write bool, body []byte) uint64 {
	offset := binary.LittleEndian.Uint32(body)
	size := int(binary.LittleEndian.Uint32(body[8:]))
	if write {
		f.WriteConfig(offset, size, binary.LittleEndian.Uint32(body[4:]))
		return 0
	}
	return uint64(f.ReadConfig(offset, size))
}

// accessBAR takes a body of an address, a value, a size and whether it is memory. It makes two accesses of a 64-bit one.
func accessBAR(f *pci.Function, write bool, body []byte) (value uint64) {
	address := binary.LittleEndian.Uint64(body)
	written := body[8:16]
	size := int(min(binary.LittleEndian.Uint32(body[16:]), 8))
	isPort := body[20] == 0
	partSize := min(size, 4)
	for i := 0; i < size; i += 4 {
		at := address + uint64(i)
		if write {
			f.Write(isPort, at, partSize, binary.LittleEndian.Uint32(written[i:]))
		} else {
			value |= uint64(f.Read(isPort, at, partSize)) << (8 * i)
		}
	}
	return value
}
