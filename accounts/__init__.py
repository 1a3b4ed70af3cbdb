from santulan_compat.finder import install

install()
