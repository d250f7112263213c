package directory

import (
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/strictjson"
)

// BusinessRef is a business as a caller named it, in a path, a header or a body. It may be any text,
// and only [BusinessRef.Resolve] makes an id of it.
type BusinessRef string

// EmptyHeader stands for an X-Business-Id that is there, and empty. No header can have this value.
const EmptyHeader BusinessRef = " "

// RefTo names a business by its id, for a call that Postern makes itself.
func RefTo(id ident.BusinessID) BusinessRef { return BusinessRef(id) }

// Resolve returns the id that the text stands for, and false if it can stand for none. The business need not exist.
func (ref BusinessRef) Resolve() (ident.BusinessID, bool) {
	id, ok := ident.ParseUUID(string(ref))
	if !ok {
		return "", false
	}
	return ident.BusinessID(id), true
}

// Names reports whether the text stands for a business.
func (ref BusinessRef) Names(business ident.BusinessID) bool {
	id, ok := ref.Resolve()
	return ok && id == business
}

// Agrees reports whether two places of one request name the same business, whether or not there is one.
func (ref BusinessRef) Agrees(other BusinessRef) bool {
	return strings.EqualFold(string(ref), string(other))
}

// Business is what decisions need to know of a business.
type Business struct {
	ID         ident.BusinessID  `json:"id"`
	Name       string            `json:"name"`
	Plan       string            `json:"plan"` // empty for the pack's default
	OrgID      string            `json:"org_id"`
	KeyVersion uint32            `json:"key_version"` // zero with no keyring
	Attributes strictjson.Object `json:"attributes"`
	// Unconfirmed names the attributes whose value is not known to be an operator's.
	Unconfirmed []string `json:"unconfirmed"`
}

// Options are what the pack needs to know of the business.
func (b *Business) Options() pack.BusinessOptions { return pack.BusinessOptions{Plan: b.Plan} }
