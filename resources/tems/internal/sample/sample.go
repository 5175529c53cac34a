// Package sample says what a remote TEMS measures, and measures it.
package sample

import (
	"time"

	"github.com/sysplex/sysplex/resources/internal/inventory"
)

// Sample is one system at one moment.
type Sample struct {
	System string `json:"system"`
	// Serial orders a system's samples. It is their time in Unix microseconds, unless the clock was set back.
	Serial uint64 `json:"serial"`
	// Sequence counts them, so that a gap shows.
	Sequence uint64    `json:"sequence"`
	Time     time.Time `json:"time"`

	CPUPercent        float64 `json:"cpuPercent"`
	Load              float64 `json:"load"`
	MemoryPercent     float64 `json:"memoryPercent"`
	MemoryAvailableMB float64 `json:"memoryAvailableMB"`
	SwapPercent       float64 `json:"swapPercent"`

	Disks     []Disk           `json:"disks"`
	Processes []Process        `json:"processes"`
	VIPAs     []inventory.VIPA `json:"vipas"`
	// Missing names the attribute groups that could not be measured. They are unknown, not empty.
	Missing []string `json:"missing,omitempty"`
}

// Disk is the file system that holds a path.
type Disk struct {
	Path         string  `json:"path"`
	UsedPercent  float64 `json:"usedPercent"`
	FreeMB       float64 `json:"freeMB"`
	InodePercent float64 `json:"inodePercent"`
}

// Process is a managed application with all its descendants.
type Process struct {
	Name   string `json:"name"`
	Status string `json:"status"`
	Health string `json:"health"`
	PID    int    `json:"pid,omitempty"`
	// CPUPercent is of one core.
	CPUPercent float64 `json:"cpuPercent"`
	MemoryMB   float64 `json:"memoryMB"`
	Count      int     `json:"count"`
	Threads    int     `json:"threads"`
}
