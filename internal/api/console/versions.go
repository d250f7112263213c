package console

import (
	"net/http"
	"strconv"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/policyadmin"
)

var errActiveChanged = &failure{Code: "MOVED_ON", status: http.StatusConflict}

type versionsPage struct {
	policyadmin.Status

	Versions page.Page[policyadmin.Version]
	// Findings are those of the policy in force.
	Findings pack.Findings
}

// policyInForce is nil where there is none. The operators' pages must work then too, to put one in force.
func (req *request) policyInForce() *policy.Policy {
	current, err := req.Gate.Policy(req.ctx)
	if err != nil {
		return nil
	}
	return current
}

// parseVersion reads a version's number. Any other text gives zero, which is no version.
func parseVersion(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64)
	return max(n, 0)
}

func (req *request) showVersions() (err error) {
	var p versionsPage
	if p.Status, err = req.PolicyAdmin.Status(req.ctx, req.caller); err != nil {
		return err
	}
	if p.Versions, err = req.PolicyAdmin.Versions(req.ctx, req.caller, req.paging("cursor")); err != nil {
		return err
	}
	if current := req.policyInForce(); current != nil {
		p.Findings = current.Findings
	}
	return render(req, "versions", p)
}

func (req *request) changeVersion() error {
	status, err := req.PolicyAdmin.Status(req.ctx, req.caller)
	if err != nil {
		return err
	}
	// Two people who both roll one bad version back must not go back twice.
	if parseVersion(req.Field("active")) != status.Active {
		return errActiveChanged
	}
	version := parseVersion(req.Field("version"))
	done := confirmation{What: req.Field("do"), A: req.Field("version")}
	switch done.What {
	case "activated":
		_, err = req.PolicyAdmin.Activate(req.ctx, req.caller, version)
	case "rolled_back":
		return req.rollBack(status.Active)
	case "shadowed":
		_, err = req.PolicyAdmin.Shadow(req.ctx, req.caller, policyadmin.Candidate{Version: version})
	case "shadow_ended":
		_, err = req.PolicyAdmin.EndShadow(req.ctx, req.caller)
	default:
		return errUnknownButton
	}
	if err != nil {
		return err
	}
	return req.confirm(req.Here(), done)
}

func (req *request) rollBack(from int64) error {
	status, err := req.PolicyAdmin.Rollback(req.ctx, req.caller, policyadmin.RollbackRequest{Force: req.Field("force") != "", From: from})
	if err != nil {
		return err
	}
	return req.confirm(req.Here(), confirmation{What: "rolled_back", A: strconv.FormatInt(status.Active, 10)})
}
