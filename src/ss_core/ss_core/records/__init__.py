"""What flows between stages. Each record mirrors the `ss_msgs` message of the same name, field for field."""
