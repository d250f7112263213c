package console

import (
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

// auditFilter takes a person by address, user id or Auth0 id. Both of its days are inclusive.
func (req *request) auditFilter() (audit.Filter, error) {
	who, err := req.resolveUser(req.Query("who"))
	if err != nil {
		return audit.Filter{}, err
	}
	from, err := req.parseDay(req.Query("from"))
	if err != nil {
		return audit.Filter{}, err
	}
	to, err := req.parseDay(req.Query("to"))
	if err != nil {
		return audit.Filter{}, err
	}

	f := audit.Filter{Action: req.Query("action"), EntityType: req.Query("type"), EntityID: req.Query("entity")}
	if _, isID := ident.ParseUUID(who); isID {
		f.User = who
	} else {
		f.Auth0ID = who
	}
	if from != nil {
		f.From = *from
	}
	if to != nil {
		f.To = to.AddDate(0, 0, 1)
	}
	return f, nil
}

func (req *request) showAudit() error {
	filter, err := req.auditFilter()
	if err != nil {
		return err
	}
	p := auditPage{Events: req.Words.eventChoices()}
	if p.EntryPage, err = req.Audit.List(req.ctx, req.caller, req.chain(), audit.Query{Filter: filter, Request: req.paging("cursor")}); err != nil {
		return err
	}
	if p.Verification, err = req.Audit.VerifyLatest(req.ctx, req.caller, req.chain()); err != nil {
		return err
	}
	var ids []string
	for i := range p.Items {
		ids = append(ids, p.Items[i].ID, p.Items[i].EntityID)
	}
	if p.People, err = req.people(ids...); err != nil {
		return err
	}
	return render(req, "audit", p)
}

// eventChoices are the audit actions that the filter offers, sorted by their labels.
func (c *catalog) eventChoices() []eventChoice {
	var choices []eventChoice
	for _, id := range c.ids {
		if action, isEvent := strings.CutPrefix(id, "event."); isEvent {
			choices = append(choices, eventChoice{Action: action, Label: c.translateOr(id, action)})
		}
	}
	slices.SortFunc(choices, func(a, b eventChoice) int { return strings.Compare(a.Label, b.Label) })
	return choices
}

// ExportURL is the address of an export with this page's filters.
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
