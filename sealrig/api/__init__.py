"""A module for each public function. Import them from `sealrig` itself."""
