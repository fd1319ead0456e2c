/* The bias of the known-mean estimate from a start at the mean, by the trapezoid rule in log(mu).
 *
 *   cc -O2 examples/engine.c -o engine -lm
 *   ouprecise audit --run ./engine --inputs lam T --quantity bias --u-min -100
 */
#include <math.h>
#include <stdio.h>

static double bias(double lam, double T) {
    const double u = lam * T, h = 0.25;
    double sum = 0;
    for (double t = 2 * fmin(u, 0) - 40; t < log(fabs(u) + 100) + 6; t += h) {
        double mu = exp(t), k = sqrt(u * u + 2 * mu), r = u / k, e = exp(-2 * k);
        double small = 2 * mu / (k * (k + fabs(u))); /* 1 - |r|, without cancellation */
        double minus = u > 0 ? small : 1 - r, plus = u > 0 ? 1 + r : small;
        double d = plus + minus * e;
        double slope = -plus * minus / k * expm1(-2 * k) - 2 * r * minus * e;
        sum += mu * exp(-k * minus / 2) * sqrt(2 / d) * (minus - slope / d) / 2;
    }
    return sum * h / T;
}

int main(void) {
    char header[200];
    double lam, T;
    if (!fgets(header, sizeof header, stdin)) return 1;
    while (scanf("%lf,%lf", &lam, &T) == 2) printf("%.17g\n", bias(lam, T));
    return 0;
}
