package rawflash

import (
	"sync"

	"github.com/klauspost/reedsolomon"
)

// parityCodes holds the code for each size of group. They are constants, but too dear to build at each mount.
var parityCodes [groupPages + 1]struct {
	once sync.Once
	code reedsolomon.Encoder
}

func parityCode(dataPages int) reedsolomon.Encoder {
	entry := &parityCodes[dataPages]
	entry.once.Do(func() {
		var err error
		entry.code, err = reedsolomon.New(dataPages, ParityPages, reedsolomon.WithCauchyMatrix(), reedsolomon.WithMaxGoroutines(1))
		if err != nil {
			panic(err) // every size up to groupPages is legal
		}
	})
	return entry.code
}
