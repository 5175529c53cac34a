# The situations that every hub has. They only report. A file given with --situations can change
# any key of them, or switch them off, under the same name.
version: 1
situations:
  System_Offline:
    description: The system's remote TEMS has stopped reporting
    formula: ManagedSystem.Status == '*OFFLINE'
    severity: critical

  VIPA_No_Listener:
    description: An application is up and has its VIPA, but nothing listens there
    formula: VIPA.Status == ACTIVE AND VIPA.ApplicationStatus == UP AND VIPA.Listeners == 0
    persistence: 2
    severity: critical

  Application_Broken:
    description: An application needs an operator
    formula: Process.Status == BROKEN OR Process.Status == STUCK
    severity: critical

  Disk_Full:
    description: A file system is nearly out of space or inodes
    formula: Disk.UsedPercent >= 95 OR Disk.InodePercent >= 95
    persistence: 2
    severity: minor

  Memory_Low:
    description: Little memory is left
    formula: System.MemoryPercent >= 95
    persistence: 3
    severity: minor

  CPU_High:
    description: The processors have been saturated for five minutes
    formula: System.CPUPercent >= 95
    interval: 30s
    persistence: 10
    severity: warning
