package console

import (
	"maps"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/postgres"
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

func (v *request) showTraffic() error {
	traffic, err := v.PolicyAdmin.Traffic(v.ctx, v.caller)
	if err != nil {
		return err
	}
	p := trafficPage{Top: traffic.Top}
	for _, h := range traffic.Hours {
		p.Allowed, p.Refused, p.Peak = p.Allowed+h.Allowed, p.Refused+h.Refused, max(p.Peak, h.Allowed+h.Refused)
	}
	for i, h := range traffic.Hours {
		b := bar{Hour: h, X: float64(i) * 100 / float64(len(traffic.Hours))}
		b.AllowedHeight, b.RefusedHeight = 100*float64(h.Allowed)/float64(max(p.Peak, 1)), 100*float64(h.Refused)/float64(max(p.Peak, 1))
		b.AllowedY, b.RefusedY = 100-b.AllowedHeight, 100-b.AllowedHeight-b.RefusedHeight
		p.Bars = append(p.Bars, b)
	}
	return render(v, "decisions", p)
}

type tenantsPage struct {
	page.Page[postgres.BusinessSummary]

	Pack  *pack.Pack
	Plans []string
}

func (v *request) showTenants() error {
	found, err := v.Team.Businesses(v.ctx, v.caller, v.Query("search"), v.paging("cursor"))
	if err != nil {
		return err
	}
	current, err := v.Gate.Policy(v.ctx)
	if err != nil {
		return err
	}
	return render(v, "tenants", tenantsPage{found, current.Pack, slices.Sorted(maps.Keys(current.Pack.Plans))})
}

func (v *request) changePlan() error {
	b, err := v.Team.UpdateBusiness(v.ctx, v.caller, directory.BusinessRef(v.Field("business")), team.BusinessChange{Plan: field.Nullable[string]{Given: true, Value: new(v.Field("plan"))}})
	return v.confirm(err, v.Here(), confirmation{What: "plan", A: b.Name, B: b.Plan})
}
