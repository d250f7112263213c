package spelling

import (
	"strings"
	"testing"
)

func TestLintTellsSlipsFromOtherNames(t *testing.T) {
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
			t.Run(pair, func(t *testing.T) {
				if Slip(a, b) != want || Slip(b, a) != want {
					t.Errorf("want %t", want)
				}
			})
		}
	}
}

func TestLintNamesTheClosestChoice(t *testing.T) {
	t.Parallel()
	roles := []string{"accountant", "accountants", "business_owner", "clerk"}
	for wrong, want := range map[string]string{"acountant": "accountant", "lerk": "clerk", "auditor": ""} {
		t.Run(wrong, func(t *testing.T) {
			if got, found := Closest(wrong, roles, Near); got != want || found != (want != "") {
				t.Errorf("got %q and %t, want %q", got, found, want)
			}
		})
	}
	if got, _ := Closest("owner", roles, Abbreviates); got != "business_owner" {
		t.Errorf("owner gave %q", got)
	}
}
