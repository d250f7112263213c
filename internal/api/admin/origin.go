package admin

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/rs/cors"
)

// addressOf is the nearest hop that is not one of our own proxies. Whatever
// stands further left in X-Forwarded-For is the client's own say.
func addressOf(r *http.Request, trusted []netip.Prefix) string {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	if err != nil {
		return ""
	}
	addr := peer.Addr().Unmap().WithZone("")
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		next, ok := parseHop(strings.TrimSpace(hop))
		if !ok || !slices.ContainsFunc(trusted, func(p netip.Prefix) bool { return p.Contains(addr) }) {
			break
		}
		addr = next.Unmap().WithZone("")
	}
	return addr.String()
}

// parseHop also takes a port, which some proxies add.
func parseHop(text string) (netip.Addr, bool) {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr(), true
	}
	addr, err := netip.ParseAddr(text)
	return addr, err == nil
}

// withCORS lets the listed front ends call the API. It allows no cookies, since the API reads none.
func withCORS(origins []string, next http.Handler) http.Handler {
	if len(origins) == 0 {
		return next // The library would take an empty list for every origin.
	}
	return cors.New(cors.Options{
		AllowedOrigins: origins,
		AllowedMethods: []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete},
		AllowedHeaders: []string{"Authorization", "Content-Type", "X-API-Key", "X-Business-Id"},
		ExposedHeaders: []string{"Postern-Revision", "Retry-After"},
		MaxAge:         600,
	}).Handler(next)
}
