package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/postern/postern/internal/api/admin"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/auditapi"
	"github.com/postern/postern/internal/platform/ident"
)

type eventChoice struct{ Action, Label string }

type auditPage struct {
	audit.EntryPage

	Verdict audit.VerificationResult
	People  people
	Events  []eventChoice
}

func (v *request) chain() auditapi.Chain {
	if v.Place == nil {
		return auditapi.Chain{Operators: true}
	}
	return auditapi.Chain{Business: v.business()}
}

// auditFilter takes a person by address, user id or Auth0 id, and both days as included.
func (v *request) auditFilter() (audit.Filter, error) {
	f := audit.Filter{Action: v.Query("action"), EntityType: v.Query("type"), EntityID: v.Query("entity")}
	who, unknown := v.userNamed(v.Query("who"))
	if _, isID := ident.ParseUUID(who); isID {
		f.User = who
	} else {
		f.Auth0ID = who
	}
	from, badFrom := v.day(v.Query("from"))
	if from != nil {
		f.From = *from
	}
	to, badTo := v.day(v.Query("to"))
	if to != nil {
		f.To = to.AddDate(0, 0, 1)
	}
	return f, cmp.Or(unknown, badFrom, badTo)
}

func (v *request) showAudit() error {
	var p auditPage
	f, err := v.auditFilter()
	if err == nil {
		p.EntryPage, err = v.Audit.List(v.ctx, v.caller, v.chain(), audit.Query{Filter: f, Request: v.paging("cursor")})
	}
	if err == nil {
		p.Verdict, err = v.Audit.VerifyLatest(v.ctx, v.caller, v.chain())
	}
	var ids []string
	for i := range p.Items {
		ids = append(ids, p.Items[i].ID, p.Items[i].EntityID)
	}
	if err == nil {
		p.People, err = v.people(ids...)
	}
	if err != nil {
		return err
	}
	for _, id := range v.Words.ids {
		if action, is := strings.CutPrefix(id, "event."); is {
			p.Events = append(p.Events, eventChoice{action, v.Words.sayOr(id, action)})
		}
	}
	slices.SortFunc(p.Events, func(a, b eventChoice) int { return strings.Compare(a.Label, b.Label) })
	return render(v, "audit", p)
}

// ExportURL has this page's filters.
func (v *request) ExportURL(format string) string {
	query := v.r.URL.Query()
	query.Del("cursor")
	query.Set("format", format)
	return v.Base + "audit/export?" + query.Encode()
}

func (v *request) exportAudit() error {
	f, err := v.auditFilter()
	if err != nil {
		return err
	}
	export, err := v.Audit.Export(v.ctx, v.caller, v.chain(), f)
	if err != nil {
		return err
	}
	format := audit.JSONLines
	if v.Query("format") == string(audit.CSV) {
		format = audit.CSV
	}
	admin.Download(v.w, v.r, v.Log, export, format)
	return nil
}
