package decision

import (
	"net/netip"
	"slices"
	"strings"
)

// Origin is where a request came from. It is for the audit trail, and changes no verdict.
type Origin struct {
	// Peer is the address that the request came from, with or without a port.
	Peer         string
	ForwardedFor string
	UserAgent    string
	// Relayed says that the peer is the app or its proxy, whose word on the hop before it is taken.
	Relayed bool
}

// Address is the nearest hop that is not one of our own proxies. Whatever
// stands further left in X-Forwarded-For is the client's own say.
func (o *Origin) Address(trusted []netip.Prefix) string {
	addr, _ := parseHop(o.Peer)
	believed := o.Relayed
	for _, hop := range slices.Backward(strings.Split(o.ForwardedFor, ",")) {
		next, ok := parseHop(strings.TrimSpace(hop))
		if !ok || !believed && !slices.ContainsFunc(trusted, func(p netip.Prefix) bool { return p.Contains(addr) }) {
			break
		}
		addr, believed = next, false
	}
	if !addr.IsValid() {
		return ""
	}
	return addr.String()
}

// parseHop also takes a port, which some proxies add.
func parseHop(text string) (netip.Addr, bool) {
	addr, err := netip.ParseAddr(text)
	if withPort, notOne := netip.ParseAddrPort(text); notOne == nil {
		addr, err = withPort.Addr(), nil
	}
	return addr.Unmap().WithZone(""), err == nil
}
