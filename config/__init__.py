import gc

from santulan_compat.finder import install

install()

# Reading or solving a state makes millions of lasting objects, and by default the collector
# would spend a quarter of the time walking through them again.
gc.set_threshold(50_000, 20, 50)
