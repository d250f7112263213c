package console

import (
	"slices"

	"github.com/postern/postern/internal/decision/impact"
)

// bar is an hour of the chart, in percent of its width and height.
type bar struct {
	impact.Hour

	X, AllowedY, AllowedHeight, RefusedY, RefusedHeight float64
}

type trafficPage struct {
	Bars                   []bar
	Top                    []impact.ReasonCount
	Allowed, Refused, Peak int64
}

// Ticks are the hours that the axis names.
func (p trafficPage) Ticks() (ticks []bar) {
	for some := range slices.Chunk(p.Bars, 6) {
		ticks = append(ticks, some[0])
	}
	return ticks
}

func (req *request) showTraffic() error {
	traffic, err := req.PolicyAdmin.Traffic(req.ctx, req.caller)
	if err != nil {
		return err
	}
	p := trafficPage{Top: traffic.Top}
	for _, h := range traffic.Hours {
		p.Allowed += h.Allowed
		p.Refused += h.Refused
		p.Peak = max(p.Peak, h.Allowed+h.Refused)
	}
	percentOfPeak := func(count int64) float64 { return 100 * float64(count) / float64(max(p.Peak, 1)) }
	for i, h := range traffic.Hours {
		b := bar{Hour: h, X: float64(i) * 100 / float64(len(traffic.Hours))}
		b.AllowedHeight = percentOfPeak(h.Allowed)
		b.RefusedHeight = percentOfPeak(h.Refused)
		b.AllowedY = 100 - b.AllowedHeight
		b.RefusedY = b.AllowedY - b.RefusedHeight
		p.Bars = append(p.Bars, b)
	}
	return render(req, "decisions", p)
}
