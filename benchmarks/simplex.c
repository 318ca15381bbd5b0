/* The sum of F(x1, ..., xn) over the points of level k of the unit simplex, for n = 2, 3 or 4, as one would tune it by
 * hand: all cores over the outer coordinate, vectors along a row, and glibc's vector exp and cos.
 *
 * The build defines N, the expression F, and COORDINATES, which names the loop variables t1 (along a row) to tN.
 * The program takes k, and prints its time and the sum.
 */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

static inline double row(int last, double h, double t2, double t3, double t4) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i <= last; i++) {
        const double t1 = i * h, COORDINATES;
        sum += F;
    }
    return sum;
}

static inline double plane(int k, double h, double t3, double t4) {
    double sum = 0;
    for (int j = 0; j <= k; j++) sum += row(k - j, h, j * h, t3, t4);
    return sum;
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    const int k = atoi(argv[1]);
    const double h = 1.0 / k, start = omp_get_wtime();
    double total = 0;
#pragma omp parallel for schedule(dynamic, N == 2 ? 64 : 1) reduction(+ : total)
    for (int a = 0; a <= k; a++) {
        double sum = 0;
        if (N == 2) sum = row(k - a, h, a * h, 0, 0);
        if (N == 3) sum = plane(k - a, h, a * h, 0);
        if (N == 4)
            for (int b = 0; b <= k - a; b++) sum += plane(k - a - b, h, b * h, a * h);
        total += sum;
    }
    printf("%.6f %.17g\n", omp_get_wtime() - start, total);
    return 0;
}
