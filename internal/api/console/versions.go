package console

import (
	"net/http"
	"strconv"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/policyadmin"
)

var errMovedOn = &failure{Code: "MOVED_ON", status: http.StatusConflict}

type versionsPage struct {
	policyadmin.Status

	Versions page.Page[policyadmin.Version]
	// Findings are those of the policy in force.
	Findings pack.Findings
}

// policyInForce is nil where there is none. The operators' pages must work then too, to put one in force.
func (v *request) policyInForce() *policy.Policy {
	current, err := v.Gate.Policy(v.ctx)
	if err != nil {
		return nil
	}
	return current
}

// number reads a version's. Anything else is zero, which names none.
func number(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64)
	return max(n, 0)
}

func (v *request) showVersions() (err error) {
	var p versionsPage
	if p.Status, err = v.PolicyAdmin.Status(v.ctx, v.caller); err != nil {
		return err
	}
	if p.Versions, err = v.PolicyAdmin.Versions(v.ctx, v.caller, v.paging("cursor")); err != nil {
		return err
	}
	if current := v.policyInForce(); current != nil {
		p.Findings = current.Findings
	}
	return render(v, "versions", p)
}

func (v *request) changeVersion() error {
	status, err := v.PolicyAdmin.Status(v.ctx, v.caller)
	if err != nil {
		return err
	}
	// Two people who both roll one bad version back must not go back twice.
	if number(v.Field("active")) != status.Active {
		return errMovedOn
	}
	done, version := confirmation{What: v.Field("do"), A: v.Field("version")}, number(v.Field("version"))
	switch done.What {
	case "activated":
		_, err = v.PolicyAdmin.Activate(v.ctx, v.caller, version)
	case "rolled_back":
		status, err = v.PolicyAdmin.Rollback(v.ctx, v.caller, policyadmin.RollbackRequest{Force: v.Field("force") != "", From: status.Active})
		done.A = strconv.FormatInt(status.Active, 10)
	case "shadowed":
		_, err = v.PolicyAdmin.Shadow(v.ctx, v.caller, policyadmin.Candidate{Version: version})
	case "shadow_ended":
		_, err = v.PolicyAdmin.EndShadow(v.ctx, v.caller)
	default:
		err = errUnknownButton
	}
	return v.confirm(err, v.Here(), done)
}
