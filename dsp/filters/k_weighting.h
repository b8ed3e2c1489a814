/* BS.1770's K-weighting: the analogue filters whose bilinear transforms are its 48 kHz tables. */
#pragma once

#define EK_K_SHELF_HZ 1681.974450955533
#define EK_K_SHELF_Q 0.7071752369554196
#define EK_K_SHELF_HIGH_GAIN 1.584864701130855
#define EK_K_SHELF_BAND_GAIN 1.258720930232562
#define EK_K_HIGH_PASS_HZ 38.13547087602444
#define EK_K_HIGH_PASS_Q 0.5003270373238773
