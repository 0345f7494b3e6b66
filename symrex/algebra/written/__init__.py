"""Mathematics as people write it: any index, any function, any binder."""
