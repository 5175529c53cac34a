// Package catalog maps data sets to the files of one folder, which they cannot leave.
package catalog
