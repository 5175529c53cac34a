// Package layout has no code. Its tests keep the source tree's dependencies pointing one way.
package layout
