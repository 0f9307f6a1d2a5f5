namespace Entrain.Control
{
    /// <summary>
    /// The paper's dynamic compensator, sampled, for a plant of any shape:
    /// <code>
    /// (10)  xi' = E(lambda) xi + F e,   u = K(lambda) xi
    /// (14)  E = [A + (B - L D) K1 - L C,  (B - L D) K2;  0,  G(lambda)],   F = [L; H],   K = [K1 K2]
    /// </code>
    /// With xi = [xhat; eta], the first block row is an observer and the second is the internal model.
    /// </summary>
    internal sealed class DynamicCompensator : InternalModelLaw
    {
        private readonly float[] xi;

        /// <summary>[Ad - I - L C, Bd - L D, L], which acts on <see cref="xhatUE"/>.</summary>
        private readonly float[] observer;

        /// <summary>[xhat; u; e], then the further sensors as they were read.</summary>
        private readonly float[] xhatUE;

        /// <summary>Q w at the coming step.</summary>
        private readonly float[] qw;

        private float feedForward;

        public DynamicCompensator(ControllerDesign design, Generator generator, GainSchedule schedule)
            : base(design, generator, schedule)
        {
            int n = design.States;
            int m = design.Inputs;
            int sensors = design.Sensors;
            xi = new float[design.Order];
            qw = new float[design.Outputs];
            xhatUE = new float[n + m + sensors];
            observer = new float[n * xhatUE.Length];
            for (int row = 0; row < n; row++)
            {
                int at = row * xhatUE.Length;
                System.Array.Copy(design.ObserverA, row * n, observer, at, n);
                System.Array.Copy(design.ObserverB, row * m, observer, at + n, m);
                System.Array.Copy(design.ObserverL, row * sensors, observer, at + n + m, sensors);
            }
        }

        public override void Step()
        {
            int n = design.States;
            int m = design.Inputs;
            int eAt = n + m;
            System.Array.Copy(xi, xhatUE, n);
            System.Array.Copy(Signals, 0, xhatUE, n, Signals.Length);
            xhatUE[n] -= feedForward;

            // (9)  e = C x + D u + Q w, of which the sensor reads y = C x + D u
            for (int output = 0; output < qw.Length; output++)
            {
                xhatUE[eAt + output] += qw[output];
            }

            // (14), first block row:  xhat' = (A - L C) xhat + (B - L D) u + L e
            // The u that was applied stands for K1 xhat + K2 eta, so the observer stays true at a limit.
            for (int row = 0; row < n; row++)
            {
                xi[row] += Unrolled.Dot(observer, row * xhatUE.Length, xhatUE);
            }

            // (14), second block row:  eta' = G(lambda) eta + H e
            StepInternalModel(n, eAt);

            // (7), between messages:  w' = S w
            float before = qw[0];
            generator.Step();
            OnNewW();
            if (0f < design.FrictionV)
            {
                feedForward = Friction(qw[0], qw[0] - before);
            }

            // (10), second line:  u = K(lambda) xi
            for (int input = 0; input < m; input++)
            {
                Signals[input] = Unrolled.Dot(schedule.K, input * xi.Length, xi) + feedForward;
            }

            for (int input = 0; input < m; input++)
            {
                float u = Signals[input];
                if (!(u < design.InputMax[input] && design.InputMin[input] < u))
                {
                    Signals[input] = Limit(input, u);
                }
            }
        }

        public override void OnNewW()
        {
            for (int output = 0; output < qw.Length; output++)
            {
                qw[output] = Unrolled.Dot(design.Q, output * design.ExoStates, generator.W);
            }
        }

        public override void OnNewS() => OnNewW();

        public override void Move(float keep, float[] change, float amount)
        {
            for (int i = 0; i < xi.Length; i++)
            {
                xi[i] = (keep * xi[i]) + (amount * change[i]);
            }
        }

        protected override void Unwind(float[] direction, float amount)
        {
            for (int i = 0; i < direction.Length; i++)
            {
                xi[design.States + i] += amount * direction[i];
            }
        }

        // (12)  G' has the roots lambda_1 ... lambda_k, and H' feeds it one error
        // (13)  G and H are q copies of G' and H', one for each output
        // In place of one companion matrix, G' is a section for each factor of (11), side by side.
        // A repeated factor is fed by the section before it instead of by e, and so takes its step first.
        private void StepInternalModel(int at, int eAt)
        {
            int end = eAt + qw.Length;

            // The factor s:  eta0 += e
            if (design.Constant)
            {
                int repeated = design.Degree * (end - eAt);
                for (int from = at + repeated - 1; from >= at; from--)
                {
                    xi[from + end - eAt] += xi[from];
                }

                for (int e = eAt; e < end; e++)
                {
                    xi[at++] += xhatUE[e];
                }

                at += repeated;
            }

            // A factor (s - lambda)(s - conj lambda), with d = exp(lambda h) - 1:
            // [eta1; eta2] += [0, 1; -|d|^2, 2 Re d] [eta1; eta2] + [0; 1] e
            for (int tone = 0; tone < schedule.Roots.Length; tone++)
            {
                ToneRoot root = schedule.Roots[tone];
                int repeated = ((design.DoubledTones >> tone) & 1) * 2 * (end - eAt);
                for (int from = at; from < at + repeated; from += 2)
                {
                    float eta1 = xi[from + repeated];
                    float eta2 = xi[from + repeated + 1];
                    xi[from + repeated] = eta1 + eta2;
                    xi[from + repeated + 1] = eta2 + ((root.Stiffness * eta1) + (root.Damping * eta2) + xi[from]);
                }

                for (int e = eAt; e < end; e++)
                {
                    float eta1 = xi[at];
                    float eta2 = xi[at + 1];
                    xi[at++] = eta1 + eta2;
                    xi[at++] = eta2 + ((root.Stiffness * eta1) + (root.Damping * eta2) + xhatUE[e]);
                }

                at += repeated;
            }
        }
    }
}
