package authn

import (
	"crypto/sha256"
	"time"

	"github.com/maypok86/otter/v2"
)

// tokenBytes is roughly what an entry takes beside the token's claims.
const tokenBytes = 450

// tokenID is the hash of a whole token, signature included. The cache thus holds no credential.
type tokenID [sha256.Size]byte

// tokenCache spares a token its second signature check. A nil one holds nothing.
type tokenCache struct {
	tokens *otter.Cache[tokenID, *Token]
	keys   *KeySet
}

func newTokenCache(keys *KeySet, bytes uint64) *tokenCache {
	if bytes == 0 {
		return nil
	}
	return &tokenCache{keys: keys, tokens: otter.Must(&otter.Options[tokenID, *Token]{
		MaximumWeight: bytes,
		Weigher:       func(_ tokenID, t *Token) uint32 { return uint32(tokenBytes + len(t.Claims)) },
		ExpiryCalculator: otter.ExpiryWritingFunc(func(e otter.Entry[tokenID, *Token]) time.Duration {
			return e.Value.expiry.Sub(keys.now())
		}),
	})}
}

// get checks again all that can have changed: the time, and whether the very key that signed is still published.
func (c *tokenCache) get(id tokenID) *Token {
	if c == nil {
		return nil
	}
	t, ok := c.tokens.GetIfPresent(id)
	if !ok {
		return nil
	}
	now := c.keys.now()
	key := c.keys.lookup(t.key.id, now)
	stillPublished := key != nil && key.fingerprint == t.key.fingerprint
	if !stillPublished || !now.Before(t.expiry) {
		return nil
	}
	return t
}

func (c *tokenCache) put(id tokenID, t *Token) {
	if c != nil {
		c.tokens.Set(id, t)
	}
}
