package testkit

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// Link carries TCP connections on loopback to one server, and fails on demand.
type Link struct {
	Addr string

	mu     sync.Mutex
	conns  []net.Conn
	cut    bool
	silent atomic.Bool
}

// NewLink forwards to the target until the test ends.
func NewLink(t testing.TB, target string) *Link {
	t.Helper()
	listener := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	l := &Link{Addr: listener.Addr().String()}
	t.Cleanup(func() {
		listener.Close()
		l.Cut(true)
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if far, err := new(net.Dialer).DialContext(t.Context(), "tcp", target); err == nil {
				l.join(near, far)
			} else {
				near.Close()
			}
		}
	}()
	return l
}

func (l *Link) join(near, far net.Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.conns = append(l.conns, near, far); l.cut {
		l.closeAll()
	}
	go l.carry(near, far)
	go l.carry(far, near)
}

func (l *Link) carry(from, to net.Conn) {
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		if l.silent.Load() {
			if err != nil {
				return
			}
			continue
		}
		if _, failed := to.Write(buffer[:n]); err != nil || failed != nil {
			to.Close()
			return
		}
	}
}

// Cut closes every connection and each new one, or lets new ones through again.
func (l *Link) Cut(cut bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cut = cut; cut {
		l.closeAll()
	}
}

// BlackHole swallows everything from now on, and closes nothing.
func (l *Link) BlackHole() { l.silent.Store(true) }

func (l *Link) closeAll() {
	for _, conn := range l.conns {
		conn.Close()
	}
	l.conns = nil
}
