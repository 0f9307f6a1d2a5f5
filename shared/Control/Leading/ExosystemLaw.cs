using System;

namespace Entrain.Control.Leading
{
    /// <summary>A leader without a sensor: it runs (3), w_0' = S w_0, with the changes that its design lists.</summary>
    internal sealed class ExosystemLaw : LeaderLaw
    {
        private readonly float[] s;
        private readonly float[] beta;
        private readonly float[] change;
        private int next;

        public ExosystemLaw(ControllerDesign design, Generator generator)
            : base(design, generator)
        {
            s = new float[generator.S.Length];
            beta = new float[design.Tones.Length];
            change = new float[design.ExoStates];
        }

        public override void Step() => generator.Step();

        public override bool Lead(Controller controller, int step)
        {
            int[] steps = design.Leader.ChangeSteps;
            int before = next;
            while (next < steps.Length && steps[next] <= step)
            {
                next++;
            }

            if (next == before)
            {
                return false;
            }

            float[] changes = design.Leader.Changes;
            float[] w = generator.W;
            int at = (next - 1) * (w.Length + s.Length + beta.Length);
            Array.Copy(changes, at, w, 0, w.Length);
            Array.Copy(changes, at + w.Length, s, 0, s.Length);
            Array.Copy(changes, at + w.Length + s.Length, beta, 0, beta.Length);
            Adopt(controller, s, beta);

            // The change was some steps ago, and long ago for a board that has rejoined.
            int left = step - steps[next - 1];
            int stride = left;
            while (stride > 1 && !generator.Flow.Reaches(stride * generator.PeriodS))
            {
                stride >>= 1;
            }

            for (; left > 0; left -= stride)
            {
                generator.Flow.Increment(w, (left < stride ? left : stride) * generator.PeriodS, change);
                for (int i = 0; i < w.Length; i++)
                {
                    w[i] += change[i];
                }
            }

            return true;
        }
    }
}
