package ecc

import (
	"fmt"
	"slices"
	"testing"
)

func eachKernel(b *testing.B, bench func(*testing.B, subject)) {
	run := func(s subject) {
		b.Run(s.name, func(b *testing.B) {
			b.SetBytes(int64(s.DataLen()))
			bench(b, s)
		})
	}
	for _, dataBytes := range []int{512, 518} {
		for _, k := range bchKernels() {
			run(bchSubject(b, 13, 16, dataBytes, k))
		}
		for _, k := range rsKernels() {
			run(rsSubject(b, 4, dataBytes, k))
		}
	}
}

func BenchmarkEncode(b *testing.B) {
	eachKernel(b, func(b *testing.B, s subject) {
		data, parity := s.parts(s.codeword(newRand()))
		for b.Loop() {
			s.Encode(data, parity)
		}
	})
}

func BenchmarkDecodeClean(b *testing.B) {
	eachKernel(b, func(b *testing.B, s subject) {
		data, parity := s.parts(s.codeword(newRand()))
		for b.Loop() {
			if n, err := s.Decode(data, parity); n != 0 || err != nil {
				b.Fatal(n, err)
			}
		}
	})
}

// Many patterns take turns, so that the branch predictor cannot learn them. The time includes
// copying the damaged word.
func BenchmarkDecodeErrors(b *testing.B) {
	for _, s := range []subject{bchSubject(b, 13, 16, 512, bchKernels()[0]), rsSubject(b, 4, 518, rsKernels()[0])} {
		for _, errors := range []int{1, 4, 8, 16} {
			if errors > s.t {
				break
			}
			b.Run(fmt.Sprintf("%s/%d", s.name, errors), func(b *testing.B) {
				rng := newRand()
				sent, received := s.codeword(rng), make([]word, 1024)
				for i := range received {
					received[i] = s.damage(rng, sent, pick(rng, errors, 0, s.symbols()))
				}
				w := slices.Clone(sent)
				for i := 0; b.Loop(); i++ {
					copy(w, received[i%len(received)])
					if n, err := s.Decode(s.parts(w)); n != errors || err != nil {
						b.Fatal(n, err)
					}
				}
			})
		}
	}
}

func BenchmarkNew(b *testing.B) {
	b.Run("BCH(13,16,518)", func(b *testing.B) {
		for b.Loop() {
			_, _ = NewBCH(13, 16, 518)
		}
	})
	b.Run("BCH(15,64,2048)", func(b *testing.B) {
		for b.Loop() {
			_, _ = NewBCH(15, 64, 2048)
		}
	})
	b.Run("RS(10,4,518)", func(b *testing.B) {
		for b.Loop() {
			_, _ = NewRS(10, 4, 518)
		}
	})
}
