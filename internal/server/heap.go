package server

import (
	"os"
	"sync"
)

// ballast is never touched, so it takes no memory, but the collector counts it
// as live. A sidecar's heap is so small that it would otherwise be collected
// dozens of times a second. A higher GOGC would also multiply a full cache.
var ballast = sync.OnceValue(func() []byte {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil // The operator is tuning the collector.
	}
	return make([]byte, 8<<20)
})
