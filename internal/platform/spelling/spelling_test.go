package spelling

import (
	"strings"
	"testing"
)

func TestSlipsAndOtherNames(t *testing.T) {
	t.Parallel()
	for want, pairs := range map[bool][]string{
		true: {
			"charge charges", "salary salaries", "Clerk clerk", "api-key api_key", "legalHold legal_hold", "raed read", "erad read",
			"acountant accountant", "updatte update", "delate delete", "rea read", "reconsiliaton reconciliation",
		},
		false: {
			"read read", "get set", "lock block", "lock unlock", "activate deactivate", "import export", "create update",
			"tier1 tier2", "view review", "encrypt decrypt", "a b", "pay put", "day deny",
		},
	} {
		for _, pair := range pairs {
			a, b, _ := strings.Cut(pair, " ")
			if Slip(a, b) != want || Slip(b, a) != want {
				t.Errorf("%s and %s: want %t", a, b, want)
			}
		}
	}
}

func TestTheClosestChoiceIsNamed(t *testing.T) {
	t.Parallel()
	roles := []string{"accountant", "accountants", "business_owner", "clerk"}
	for wrong, want := range map[string]string{"acountant": "accountant", "lerk": "clerk", "auditor": ""} {
		if got, _ := Closest(wrong, roles, Near); got != want {
			t.Errorf("%s gave %q, want %q", wrong, got, want)
		}
	}
	if got, _ := Closest("owner", roles, Abbreviates); got != "business_owner" {
		t.Errorf("owner gave %q", got)
	}
}
