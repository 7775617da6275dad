package nand_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// watched returns a chip that takes no short cut, since it has to tell a probe of each operation.
func watched(t *testing.T, shape func(*nand.Config)) *nand.Chip {
	c := newChip(t, shape)
	c.Watch(func(media.Activity, media.Time, media.Time) {})
	return c
}

func TestPlainPagesTakeAShortCutToTheSameOutcome(t *testing.T) {
	for _, chunks := range []int{1, 4} {
		shape := func(c *nand.Config) {
			c.Dies, c.Planes, c.PageSize, c.Paired, c.UpperRatio = 2, 2, chunks*4096, true, 3
			c.BaseErrors, c.RetentionErrors, c.DisturbErrors, c.FailureRate, c.Interruptible = 1e-6, 1, 1, 0.003, false
		}
		fast, plain := newChip(t, shape), watched(t, shape)
		random := rand.New(rand.NewPCG(1, 2))
		var got, want nand.Reading
		var now media.Time
		for range 20_000 {
			now += media.Time(random.Int64N(int64(time.Microsecond) << random.IntN(24)))
			b := nand.Block(random.IntN(16))
			next := plain.NextPage(b)
			switch n := random.IntN(100); {
			case n < 60:
				read := (*nand.Chip).Read
				if n < 30 {
					read = (*nand.Chip).ReadFirst
				}
				p, retry := nand.Page(int(b)*pages+random.IntN(pages)), random.IntN(10)/9
				require.Equal(t, read(plain, p, 4200, retry, now, &want), read(fast, p, 4200, retry, now, &got))
				require.Equal(t, want, got)
			case next == pages:
				wantEnd, wantErr := plain.Erase(b, now)
				end, err := fast.Erase(b, now)
				require.Equal(t, []any{wantEnd, wantErr}, []any{end, err})
			default:
				c := nand.Contents{Seq: random.Uint64(), Labels: [nand.MaxChunks]uint32{random.Uint32(), 1, 2, random.Uint32()}}
				switch random.IntN(150) {
				case 0:
					c.HasData, c.Data[0] = true, new(media.Chunk)
				case 1:
					c.Spare = "spare"
				case 2:
					next = min(next+1, pages-1)
				}
				p := nand.Page(int(b)*pages + next)
				wantEnd, wantErr := plain.Program(p, &c, now)
				end, err := fast.Program(p, &c, now)
				require.Equal(t, []any{wantEnd, wantErr}, []any{end, err})
			}
		}
	}
}
