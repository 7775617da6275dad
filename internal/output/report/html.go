package report

import (
	"cmp"
	_ "embed" // for the page
	"html/template"
	"io"
	"slices"
	"strings"
)

//go:embed page.html
var pageTemplate string

// Origin is what it takes to get a result again.
type Origin struct{ Command, Seed, Version string }

// longTable is the most rows that may come before the charts.
const longTable = 16

// WriteHTML writes the report as one page that needs no script, font or network.
func (r *Report) WriteHTML(w io.Writer, origin Origin) error {
	type figure struct {
		Title, Caption string
		SVG            template.HTML
	}
	page := struct {
		Origin
		Answer, Subject string
		Lead, Rest      []Section
		Figures         []figure
	}{Origin: origin, Answer: cmp.Or(r.Answer, r.Title, "ssdsim")}
	page.Subject = strings.TrimPrefix(r.Title, page.Answer)
	page.Rest = slices.DeleteFunc(slices.Clone(r.Sections), isEmpty)
	if len(page.Rest) > 0 && len(page.Rest[0].Table.Rows) <= longTable {
		page.Lead, page.Rest = page.Rest[:1], page.Rest[1:]
	}
	for _, c := range r.Charts {
		svg, err := c.SVG()
		if err != nil {
			return err
		}
		if svg != "" {
			page.Figures = append(page.Figures, figure{c.Title, c.Caption, template.HTML(svg)}) // SVG has escaped its text
		}
	}
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	return t.Execute(w, page)
}

func isEmpty(s Section) bool { return len(s.Facts)+len(s.Table.Rows)+len(s.Notes) == 0 }
