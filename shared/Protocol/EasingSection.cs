using Entrain.Control;

namespace Entrain.Protocol
{
    /// <summary>The design's section for easing: its layout, and what it must satisfy for no step to throw.</summary>
    internal static class EasingSection
    {
        private const float Largest = ControllerDesign.Unlimited;

        public static void Visit(Archive a, ControllerDesign controller)
        {
            EasingDesign d = controller.Easing ??= new EasingDesign();
            int n = controller.States;
            d.Model = a.Floats(d.Model, (n + controller.Sensors) * (n + controller.Inputs));
            d.Gain = a.Floats(d.Gain, controller.Inputs * n);
            d.Takeover = List(a, d.Takeover, n * controller.Sensors);
            d.IdleReadings = a.Byte(d.IdleReadings);
            d.HoldReadings = a.Byte(d.HoldReadings);
            d.Hold = a.Floats(d.Hold, a.Flag(!a.Reading && d.Hold.Length > 0) ? 2 * d.Gain.Length : 0);
            d.Calming = a.Float(d.Calming);
            d.Steady ??= new float[
                controller.RepeatsRoots ? 0 : controller.Tones.Length + (controller.Constant ? 1 : 0)
            ][];
            for (int root = 0; root < d.Steady.Length; root++)
            {
                d.Steady[root] = List(a, d.Steady[root], EntrySize(controller));
            }

            d.LearnSteps = a.Int(d.LearnSteps);
            d.WindowSteps = a.Int(d.WindowSteps);
            d.Calm = a.Float(d.Calm);
            d.PatienceSteps = a.Int(d.PatienceSteps);
            d.FadeSteps = a.Int(d.FadeSteps);
            d.SettleSteps = a.Int(d.SettleSteps);
            d.Reach = List(a, d.Reach, 1);
            d.Still = a.Float(d.Still);
            d.HeldSteps = a.Int(d.HeldSteps);
        }

        public static bool IsBounded(ControllerDesign controller)
        {
            EasingDesign d = controller.Easing;
            bool good =
                DesignCheck.All(d.Model, -Largest, Largest)
                && DesignCheck.All(d.Gain, -Largest, Largest)
                && DesignCheck.All(d.Takeover, -Largest, Largest)
                && DesignCheck.All(d.Hold, -Largest, Largest)
                && DesignCheck.All(d.Reach, 0f, Largest)
                && DesignCheck.All(controller.OutputScale, 1f / Largest, Largest)
                && FloatMath.Within(d.Still, Largest)
                && FloatMath.Within(d.Calming, 1f)
                && d.Takeover.Length > 0
                && IsTime(d.LearnSteps)
                && IsTime(d.WindowSteps)
                && FloatMath.Within(d.Calm, 1f)
                && IsTime(d.PatienceSteps)
                && IsTime(d.FadeSteps)
                && IsTime(d.SettleSteps)
                && IsTime(d.HeldSteps);
            for (int root = 0; root < d.Steady.Length; root++)
            {
                int entries = d.Steady[root].Length / EntrySize(controller);
                good &=
                    DesignCheck.All(d.Steady[root], -Largest, Largest)
                    && (root < controller.Tones.Length ? entries >= 3 : entries == 1);
            }

            return good;
        }

        private static int EntrySize(ControllerDesign d) => 4 * (d.Inputs + d.States) * d.Outputs;

        private static bool IsTime(int steps) => steps > 0 && steps <= EasingDesign.MaxSteps;

        /// <summary>A count in one byte, then that many entries of one size.</summary>
        private static float[] List(Archive a, float[] values, int size) =>
            a.Floats(values, a.Byte(a.Reading ? 0 : values.Length / size) * size);
    }
}
