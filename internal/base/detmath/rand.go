package detmath

import "math/bits"

// Rand is SplitMix64, a small, fast generator. Copying it copies the stream.
type Rand struct{ state uint64 }

// NewRand returns the stream that a seed and a name stand for. Streams of different names are independent.
func NewRand(seed uint64, name string) Rand {
	r := Rand{seed}
	for _, c := range []byte(name) {
		r.state = r.Uint64() ^ uint64(c)
	}
	return Rand{r.Uint64()}
}

// Fork returns the stream numbered n, and leaves r as it is.
func (r Rand) Fork(n uint64) Rand {
	r.state = r.Uint64() ^ n
	return Rand{r.Uint64()}
}

// Uint64 returns 64 random bits.
func (r *Rand) Uint64() uint64 {
	r.state += 0x9e3779b97f4a7c15
	x := r.state
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Below returns a number in [0, n).
func (r *Rand) Below(n uint64) uint64 {
	hi, _ := bits.Mul64(r.Uint64(), n)
	return hi
}

// Float returns a number in (0, 1).
func (r *Rand) Float() float64 { return (float64(r.Uint64()>>12) + 0.5) / (1 << 52) }

// Exponential returns a draw from the exponential distribution with mean 1.
func (r *Rand) Exponential() float64 { return -Log(r.Float()) }

// coarseBits chooses one of the values of CoarseExponential.
const coarseBits = 12

// coarseValues is the middles of equally likely parts of the distribution.
var coarseValues = func() (values [1 << coarseBits]float32) {
	for i := range values {
		values[i] = float32(-Log((float64(i) + 0.5) / float64(len(values))))
	}
	return values
}()

// CoarseExponential is several times as fast as Exponential, and has only a few thousand values.
func (r *Rand) CoarseExponential() float64 { return float64(coarseValues[r.Uint64()>>(64-coarseBits)]) }

// Normal returns a draw that is close to standard normal and lies within six deviations.
func (r *Rand) Normal() float64 {
	sum := -6.0
	for range 12 {
		sum += float64(r.Float())
	}
	return sum
}

// State returns what Resume needs to carry the stream on.
func (r *Rand) State() uint64 { return r.state }

// Resume returns the stream that had a state.
func Resume(state uint64) Rand { return Rand{state} }
