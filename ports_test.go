package ssdsim_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/media"
)

func ExampleDrive_PATA() {
	d, err := ssdsim.Open("p120-4g", ssdsim.Set("capacity", "4MiB"))
	if err != nil {
		log.Fatal(err)
	}
	port := d.PATA()
	port.Write(pata.Device, 0)
	port.Write(pata.Command, 0xec) // IDENTIFY DEVICE
	port.Wait(media.Never)
	fmt.Printf("status %02X\n", port.Read(pata.Status))
	var words [256]uint16
	for i := range words {
		words[i] = port.ReadData()
	}
	fmt.Printf("status %02X, %d sectors\n", port.Read(pata.Status), int(words[61])<<16|int(words[60]))
	// Output:
	// status 58
	// status 50, 8192 sectors
}

func ExampleDrive_SATA() {
	d, err := ssdsim.Open("hermes-d-4g", ssdsim.Set("capacity", "4MiB"))
	if err != nil {
		log.Fatal(err)
	}
	port := d.SATA()
	port.Watch(func(f *sata.Frame) { fmt.Printf("FIS %02X\n", f.Header[0]) })
	// READ FPDMA QUEUED of one sector, with tag 5.
	fis := sata.CommandFIS(&frontend.Command{Opcode: 0x60, Device: frontend.DeviceLBA, Features: 1, Count: 5 << 3})
	if err := port.Send(&fis, media.Data{Bytes: make([]byte, 512)}); err != nil {
		log.Fatal(err)
	}
	port.Receive(media.Never, &fis)
	fmt.Printf("finished %08b\n", fis.Finished())
	// Output:
	// FIS 27
	// FIS 34
	// FIS 41
	// FIS 46
	// FIS A1
	// finished 00100000
}

var (
	pataDrives = []string{"p120-4g", "djsa-210"}
	sataDrives = []string{"hermes-d-4g", "mq01abd050", "mhz2160bj"}
)

func TestADriveHasOnePortWhileItHasPower(t *testing.T) {
	parallel, serial := open(t, pataDrives[0]), open(t, sataDrives[0])
	assert.Nil(t, parallel.SATA())
	assert.Nil(t, serial.PATA())
	parallel.PowerCut()
	require.NoError(t, serial.Close())
	assert.Nil(t, parallel.PATA())
	assert.Nil(t, serial.SATA())
}

func TestTwoDrivesOnACable(t *testing.T) {
	drives := []*ssdsim.Drive{open(t, pataDrives[0]), open(t, pataDrives[1])}
	cable := pata.Join(drives[0].PATA(), drives[1].PATA())
	for i := range drives {
		for r, value := range []uint8{0, 1, 7, 0, 0, frontend.DeviceLBA | uint8(i)*pata.DeviceSecond, 0x30} { // WRITE SECTORS
			cable.Write(pata.Features+pata.Register(r), value)
		}
		for data := noise(512, byte(i)); len(data) > 0; data = data[2:] {
			cable.WriteData(binary.LittleEndian.Uint16(data))
		}
		require.True(t, cable.Wait(media.Never))
		require.EqualValues(t, 0x50, cable.Read(pata.Status))
	}
	for i, d := range drives {
		got := make([]byte, 512)
		_, err := d.ReadAt(got, 7*512)
		require.NoError(t, err)
		assert.Equal(t, noise(512, byte(i)), got)
	}
}

// script is a fuzzer's input. It reads as zeros once it is used up.
type script []byte

func (s *script) next() (b byte) {
	if len(*s) > 0 {
		b, *s = (*s)[0], (*s)[1:]
	}
	return b
}

// until returns an instant from a microsecond to half an hour away, or Never.
func (s *script) until(now media.Time) media.Time {
	if b := s.next(); b > 0 {
		return now + time.Microsecond<<(b%32)
	}
	return media.Never
}

func (s *script) buffer() media.Data {
	if n := s.next(); n > 0 {
		return media.Data{Bytes: noise(int(n)*256, s.next())}
	}
	return media.Data{}
}

// requireSignature checks the registers after a reset.
func requireSignature(t *testing.T, r frontend.Result) {
	t.Helper()
	r.Device = 0
	require.Equal(t, frontend.Result{Status: 0x50, Error: 1, Count: 1, LBA: 1}, r)
}

// requireAnswer checks that the drive's own driver can carry on. The script may have locked the drive.
func requireAnswer(t *testing.T, d *ssdsim.Drive) {
	t.Helper()
	if _, err := d.ReadAt(make([]byte, 512), 0); err != nil && !errors.Is(err, ssdsim.ErrUncorrectable) {
		require.ErrorIs(t, err, ssdsim.ErrRefused)
	}
	d.PowerCut()
	require.NoError(t, d.PowerOn())
}

// seedOpcodes have data phases of every kind, or change the state of the drive.
var seedOpcodes = []byte{
	0x20, 0x22, 0x25, 0x2f, 0x30, 0x32, 0x35, 0x50, 0x60, 0x61, 0x90, 0x92, 0xb0, 0xb1, 0xc4, 0xc6, 0xc8, 0xca,
	0xe0, 0xe6, 0xec, 0xef, 0xf1, 0xf8, 0xf9,
}

func FuzzRegisters(f *testing.F) {
	for i, opcode := range seedOpcodes {
		f.Add(byte(i), []byte{0, 2, 2, 0, 6, 0x40, 2, opcode, 3, 0, 4, 255, 5, 255, 6, 4, 1, 3, 0, 8, 1, 2, opcode, 0, 14, 4})
	}
	f.Fuzz(func(t *testing.T, choice byte, input []byte) {
		drives := []*ssdsim.Drive{open(t, pataDrives[choice%2])}
		port := drives[0].PATA()
		port.Log(io.Discard)
		var p pata.Host = port
		if choice&2 != 0 {
			drives = append(drives, open(t, pataDrives[choice>>2%2]))
			p = pata.Join(port, drives[1].PATA())
		}
		for s := script(input[:min(len(input), 400)]); len(s) > 0; {
			stepRegisters(&s, p, port)
		}
		if p.Write(pata.Control, pata.ControlReset); choice&8 != 0 {
			p.Reset()
		}
		p.Write(pata.Control, 0)
		require.True(t, p.Wait(media.Never))
		requireSignature(t, frontend.Result{
			Status: p.Read(pata.Status), Error: p.Read(pata.Error), Count: uint16(p.Read(pata.Count)), LBA: uint64(p.Read(pata.LBALow)),
		})
		p.Write(pata.Command, 0xec)
		require.True(t, p.Wait(media.Never))
		require.EqualValues(t, 0x58, p.Read(pata.Status))
		port.InjectErrors(0, 0, 0)
		for _, d := range drives {
			requireAnswer(t, d)
		}
	})
}

func stepRegisters(s *script, p pata.Host, port *pata.Port) {
	switch s.next() % 9 {
	case 0:
		p.Write(pata.Register(s.next()%16), s.next())
	case 1:
		p.Read(pata.Register(s.next() % 16))
	case 2:
		p.Write(pata.Command, s.next())
	case 3:
		p.Wait(s.until(p.Now()))
	case 4:
		for range 1 + int(s.next()) {
			p.ReadData()
		}
	case 5:
		for i := range 1 + uint16(s.next()) {
			p.WriteData(i)
		}
	case 6:
		p.SetBuffer(s.buffer())
	case 7:
		p.Reset()
	case 8:
		port.InjectErrors(int(s.next()%4), 0, 1)
	}
}

func FuzzFISes(f *testing.F) {
	for i, opcode := range seedOpcodes {
		f.Add(byte(i), []byte{0, opcode, 1, 2, 0, 0, 4, 1, 0, 0x61, 8, 8, 9, 0, 0, 2, 0, 5, 1, 0, 0x2f, 0, 1, 0x10, 0, 2, 1, 2, 9, 4, 2, 3, 1})
	}
	f.Fuzz(func(t *testing.T, choice byte, input []byte) {
		d := open(t, sataDrives[choice%3])
		p := d.SATA()
		p.Log(io.Discard)
		for s := script(input[:min(len(input), 400)]); len(s) > 0; {
			stepFISes(&s, p)
		}
		fis := sata.ControlFIS(true)
		if require.NoError(t, p.Send(&fis, media.Data{})); choice&8 != 0 {
			p.Reset()
		}
		fis = sata.ControlFIS(false)
		require.NoError(t, p.Send(&fis, media.Data{}))
		require.True(t, p.Receive(media.Never, &fis))
		requireSignature(t, fis.Result())
		p.InjectErrors(0, 0, 0)
		fis = sata.CommandFIS(&frontend.Command{Opcode: 0xec})
		require.NoError(t, p.Send(&fis, media.Data{}))
		require.True(t, p.Receive(media.Never, &fis))
		require.EqualValues(t, 0x50, fis.Result().Status)
		requireAnswer(t, d)
	})
}

func stepFISes(s *script, p *sata.Port) {
	var fis sata.FIS
	switch s.next() % 7 {
	case 0:
		fis = sata.CommandFIS(&frontend.Command{
			Opcode: s.next(), Device: frontend.DeviceLBA, Features: uint16(s.next()), Count: uint16(s.next()),
			LBA: uint64(s.next()) | uint64(s.next())<<8,
		})
		_ = p.Send(&fis, s.buffer())
	case 1:
		for i := range fis[:16] {
			fis[i] = s.next()
		}
		fis[0] ^= sata.TypeHostToDevice
		_ = p.Send(&fis, s.buffer())
	case 2:
		p.Receive(s.until(p.Now()), &fis)
	case 3:
		fis = sata.ControlFIS(s.next()%2 != 0)
		_ = p.Send(&fis, media.Data{})
	case 4:
		p.SetPower(sata.Power(s.next() % 4))
	case 5:
		p.InjectErrors(int(s.next()%4), 0, 1)
	case 6:
		p.LimitSpeed(int(s.next() % 4))
		p.Reset()
	}
}
