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

	Verification audit.VerificationResult
	People       people
	Events       []eventChoice
}

func (req *request) chain() auditapi.Chain {
	if req.Viewer == nil {
		return auditapi.Chain{Operators: true}
	}
	return auditapi.Chain{Business: req.business()}
}

// auditFilter takes a person by address, user id or Auth0 id, and both days as included.
func (req *request) auditFilter() (audit.Filter, error) {
	f := audit.Filter{Action: req.Query("action"), EntityType: req.Query("type"), EntityID: req.Query("entity")}
	who, unknown := req.resolveUser(req.Query("who"))
	if _, isID := ident.ParseUUID(who); isID {
		f.User = who
	} else {
		f.Auth0ID = who
	}
	from, badFrom := req.parseDay(req.Query("from"))
	if from != nil {
		f.From = *from
	}
	to, badTo := req.parseDay(req.Query("to"))
	if to != nil {
		f.To = to.AddDate(0, 0, 1)
	}
	return f, cmp.Or(unknown, badFrom, badTo)
}

func (req *request) showAudit() error {
	var p auditPage
	f, err := req.auditFilter()
	if err == nil {
		p.EntryPage, err = req.Audit.List(req.ctx, req.caller, req.chain(), audit.Query{Filter: f, Request: req.paging("cursor")})
	}
	if err == nil {
		p.Verification, err = req.Audit.VerifyLatest(req.ctx, req.caller, req.chain())
	}
	var ids []string
	for i := range p.Items {
		ids = append(ids, p.Items[i].ID, p.Items[i].EntityID)
	}
	if err == nil {
		p.People, err = req.people(ids...)
	}
	if err != nil {
		return err
	}
	for _, id := range req.Words.ids {
		if action, is := strings.CutPrefix(id, "event."); is {
			p.Events = append(p.Events, eventChoice{action, req.Words.translateOr(id, action)})
		}
	}
	slices.SortFunc(p.Events, func(a, b eventChoice) int { return strings.Compare(a.Label, b.Label) })
	return render(req, "audit", p)
}

// ExportURL has this page's filters.
func (req *request) ExportURL(format string) string {
	query := req.http.URL.Query()
	query.Del("cursor")
	query.Set("format", format)
	return req.Base + "audit/export?" + query.Encode()
}

func (req *request) exportAudit() error {
	f, err := req.auditFilter()
	if err != nil {
		return err
	}
	export, err := req.Audit.Export(req.ctx, req.caller, req.chain(), f)
	if err != nil {
		return err
	}
	format := audit.JSONLines
	if req.Query("format") == string(audit.CSV) {
		format = audit.CSV
	}
	admin.Download(req.w, req.http, req.Log, export, format)
	return nil
}
