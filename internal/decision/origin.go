package decision

import (
	"net/netip"
	"slices"
	"strings"
)

// Origin is where a request came from. It is for the audit log, and changes no decision.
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
	for i, hop := range hopsNearestFirst(o.ForwardedFor) {
		isRelay := i == 0 && o.Relayed
		if !isRelay && !isAmong(trusted, addr) {
			break
		}
		next, ok := parseHop(strings.TrimSpace(hop))
		if !ok {
			break
		}
		addr = next
	}
	if !addr.IsValid() {
		return ""
	}
	return addr.String()
}

func hopsNearestFirst(forwardedFor string) []string {
	hops := strings.Split(forwardedFor, ",")
	slices.Reverse(hops)
	return hops
}

func isAmong(ranges []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(ranges, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// parseHop also takes a port, which some proxies add.
func parseHop(text string) (netip.Addr, bool) {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone(""), true
	}
	addr, err := netip.ParseAddr(text)
	if err != nil {
		return netip.Addr{}, false
	}
	return addr.Unmap().WithZone(""), true
}
