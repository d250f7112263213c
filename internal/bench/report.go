//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
)

// heading begins a Markdown table, so that the figures can go into the manual as they are.
func heading(columns ...string) {
	fmt.Printf("\n| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

func metOrMissed(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}

// A ratio compares the CPU per decision of two contenders, round by round.
type ratio struct {
	what, dearer, cheaper string
	atLeast, atMost       float64
}

var ratios = []ratio{
	{"opa-envoy-plugin to Postern", pluginGRPC, posternGRPC, 5, 0},
	{"Postern to the gRPC floor", posternGRPC, floorGRPC, 0, 1.5},
	{"The same with the decision log on", posternLogging, floorGRPC, 0, 1.8},
	{"The same with a published version and sampling", posternPublished, floorGRPC, 0, 1.5},
	{"opa-envoy-plugin to Postern with a published version and sampling", pluginGRPC, posternPublished, 5, 0},
	{"Stock OPA to /decide", opaHTTP, posternHTTP, 4, 0},
	{"opa-envoy-plugin to Postern, both on first-seen tokens", pluginFirst, posternFirst, 2.5, 0},
	{"100,000 members to the base load", posternLarge, posternGRPC, 0, 1.2},
	{"1,000 routes to the base load", posternWide, posternGRPC, 0, 1.2},
	{"opa-envoy-plugin to Postern when no verdict is reused", pluginGRPC, posternNoReuse, 0, 0},
	{"opa-envoy-plugin on known tokens to Postern on first-seen ones", pluginGRPC, posternFirst, 0, 0},
}

const peakTargetMiB = 80

func reportDecisions(specs []contenderSpec, contenders []*contender) {
	find := func(name string) *contender {
		if i := slices.IndexFunc(contenders, func(c *contender) bool { return c.name == name }); i >= 0 {
			return contenders[i]
		}
		return nil
	}
	heading("Contender", "CPU per decision, µs", "Decisions a second", "p50, ms", "p99, ms", "Peak memory, MiB")
	for _, spec := range specs {
		if c := find(spec.name); c != nil {
			latency := " | "
			if c.latencies != nil {
				latency = fmt.Sprintf("%.2f | %.2f", median(c.latencies), percentile(c.latencies, 99))
			}
			fmt.Printf("| %s | %.1f | %.0f | %s | %.0f |\n", c.name, median(c.cpu), median(c.rate), latency, c.peak)
		}
	}
	heading("CPU per decision", "Ratio", "Range over the rounds", "Target")
	for _, r := range ratios {
		dearer := find(r.dearer)
		cheaper := find(r.cheaper)
		if dearer != nil && cheaper != nil {
			r.report(dearer.cpu, cheaper.cpu)
		}
	}
	if c := find(posternGRPC); c != nil {
		fmt.Printf("\nPeak memory under the base load: %.0f MiB. Target %d: %s.\n", c.peak, peakTargetMiB, metOrMissed(c.peak <= peakTargetMiB))
	}
}

func (r ratio) report(dearer, cheaper []float64) {
	rounds := make([]float64, len(dearer))
	for i := range rounds {
		rounds[i] = dearer[i] / cheaper[i]
	}
	got := median(rounds)
	target := "none"
	switch {
	case r.atLeast > 0:
		target = fmt.Sprintf("at least %g: %s", r.atLeast, metOrMissed(got >= r.atLeast))
	case r.atMost > 0:
		target = fmt.Sprintf("at most %g: %s", r.atMost, metOrMissed(got <= r.atMost))
	}
	fmt.Printf("| %s | %.2f | %.2f to %.2f | %s |\n", r.what, got, slices.Min(rounds), slices.Max(rounds), target)
}
