shared_module('count-allocations', 'count-allocations.c')
