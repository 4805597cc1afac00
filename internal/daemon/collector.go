package daemon

import (
	"os"
	"runtime/debug"
)

// heapGrowth is the percentage by which the heap grows between two collections.
// At Go's 100, a gateway under full load is collecting for a third of the time,
// and that is when an emergency call waits longest.
const heapGrowth = 400

// TuneCollector trades memory for latency in this whole process, unless GOGC is set.
func TuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(heapGrowth)
	}
}
