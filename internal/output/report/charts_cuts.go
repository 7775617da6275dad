package report

func cutCharts(where, kinds map[string]int) []Chart {
	return []Chart{tallyChart("Where the cuts fell", where), tallyChart("Violations by kind", kinds)}
}

func tallyChart(title string, counts map[string]int) Chart {
	var cuts Series
	names := byCount(counts)
	for _, name := range names {
		cuts.Y = append(cuts.Y, float64(counts[name]))
	}
	return Chart{Kind: Bars, Title: title, YLabel: "power cuts", Categories: names, Series: []Series{cuts}}
}
