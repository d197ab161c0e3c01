"""Hip Load, PlayerLoad, hamstring strain, turns and fatigue."""
