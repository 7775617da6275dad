package ssdsim_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"

	"github.com/ssdsim/ssdsim"
)

func ExampleOpen() {
	d, err := ssdsim.Open("hermes-d-4g", ssdsim.Seed(7), ssdsim.Set("capacity", "64MiB"))
	if err != nil {
		log.Fatal(err)
	}
	_, _ = d.WriteAt([]byte("flushed"), 0)
	_ = d.Flush()
	_, _ = d.WriteAt([]byte("cached"), 8192)
	d.PowerCut()
	if err := d.PowerOn(); err != nil {
		log.Fatal(err)
	}
	got := make([]byte, 7)
	for _, offset := range []int64{0, 8192} {
		_, _ = d.ReadAt(got, offset)
		fmt.Printf("%q\n", bytes.TrimRight(got, "\x00"))
	}
	// Output:
	// "flushed"
	// ""
}

// A write-ahead log appends a record and then points its header at it. Without a flush between the
// two, the header can reach the medium first.
func ExampleSnapshot_EveryCut() {
	const page = 4096
	record := func(n byte) []byte { return bytes.Repeat([]byte{n}, page) }

	for _, flushBetween := range []bool{false, true} {
		var acknowledged byte
		work := func(d *ssdsim.Drive) (err error) {
			acknowledged = 0
			for n := byte(1); n <= 20; n++ {
				if _, err = d.WriteAt(record(n), int64(n)*page); err == nil && flushBetween {
					err = d.Flush()
				}
				if err == nil {
					_, err = d.WriteAt(record(n), 0) // the header: how many records there are
				}
				if err == nil {
					err = d.Flush()
				}
				if err != nil {
					return err
				}
				acknowledged = n
			}
			return nil
		}
		check := func(d *ssdsim.Drive) error {
			all := make([]byte, 21*page)
			if _, err := d.ReadAt(all, 0); err != nil {
				return err
			}
			count := all[0]
			if count < acknowledged {
				return fmt.Errorf("record %d was acknowledged and is gone", acknowledged)
			}
			if !bytes.Equal(all[int(count)*page:][:page], record(count)) {
				return errors.New("the header names a record that is not there")
			}
			return nil
		}

		d, err := ssdsim.Open("hermes-d-4g", ssdsim.Set("capacity", "4MiB"))
		if err != nil {
			log.Fatal(err)
		}
		empty, err := d.Snapshot()
		if err != nil {
			log.Fatal(err)
		}
		err = empty.EveryCut(work, check)
		if cut := new(ssdsim.CutError); errors.As(err, &cut) {
			err = cut.Err // cut.Operation says where
		}
		fmt.Printf("flush between: %v; failure: %v\n", flushBetween, err)
	}
	// Output:
	// flush between: false; failure: the header names a record that is not there
	// flush between: true; failure: <nil>
}
