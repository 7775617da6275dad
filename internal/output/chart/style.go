package chart

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func rgb(v uint32) color.RGBA { return color.RGBA{uint8(v >> 16), uint8(v >> 8), uint8(v), 255} }

var gridLine = draw.LineStyle{Color: rgb(0xe4e4e4), Width: 0.5}

// colour follows Okabe and Ito's palette, which colour-blind readers can tell apart, less its faint yellow.
func colour(i int) color.Color {
	palette := [...]uint32{0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0xcc79a7, 0x56b4e9, 0x000000}
	return rgb(palette[i%len(palette)])
}

// stroke varies the dashes too, so that lines differ in greyscale.
func (s *Series) stroke(i int) draw.LineStyle {
	if s.Guide {
		return draw.LineStyle{Color: rgb(0x666666), Width: 0.8, Dashes: []vg.Length{3, 3}}
	}
	dashes := [][]vg.Length{nil, {7, 2}, {2, 1.5}, {7, 2, 2, 2}, {4, 2}}
	return draw.LineStyle{Color: colour(i), Width: 1.7, Dashes: dashes[i%len(dashes)]}
}

func glyph(i int) draw.GlyphStyle {
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.BoxGlyph{}, draw.RingGlyph{}}
	return draw.GlyphStyle{Color: colour(i), Radius: 3, Shape: shapes[i%len(shapes)]}
}

// shade maps 0..1 to viridis, whose lightness rises evenly.
func shade(share float64) color.Color {
	stops := [...]uint32{0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725}
	at := float64(share * float64(len(stops)-1))
	i := min(int(at), len(stops)-2)
	a, b := rgb(stops[i]), rgb(stops[i+1])
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + float64((at-float64(i))*(float64(b)-float64(a)))) }
	return color.RGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 255}
}

// typeface has the metrics of Arial and Helvetica, so the page need not carry a font.
func typeface(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle() text.Style {
	return text.Style{Color: color.Black, Font: typeface(11), YAlign: -0.4, Handler: plot.DefaultTextHandler}
}

// fit puts a name on one line, and drops its middle until it takes no more than room.
func fit(name string, room vg.Length) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, name)
	runes := []rune(name)
	for keep := min(len(runes)/2, 60); keep > 0 && textStyle().Width(name) > room; keep-- {
		name = string(runes[:keep]) + "…" + string(runes[len(runes)-keep+1:])
	}
	return name
}
