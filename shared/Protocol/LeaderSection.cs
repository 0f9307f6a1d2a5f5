using Entrain.Control;

namespace Entrain.Protocol
{
    /// <summary>A <see cref="LeaderDesign"/> as a section of the design.</summary>
    internal static class LeaderSection
    {
        public static void Visit(Archive a, ControllerDesign controller)
        {
            LeaderDesign d = controller.Leader ??= new LeaderDesign();
            d.StepsPerSample = a.Int(d.StepsPerSample);
            int tones = controller.Tones.Length;
            int r = controller.ExoStates;
            if (d.StepsPerSample == 0)
            {
                d.ChangeSteps = a.Ints(d.ChangeSteps, a.Length(a.Reading ? 0 : d.ChangeSteps.Length));
                d.Changes = a.Floats(d.Changes, (long)d.ChangeSteps.Length * (r + (r * r) + tones));
                return;
            }

            d.Noise = a.Float(d.Noise);
            d.Range = a.Floats(d.Range, 2 * tones);
            d.Effort = a.Floats(d.Effort, LeaderDesign.EffortKnots * tones);
            d.TravelLow = a.Float(d.TravelLow);
            d.TravelHigh = a.Float(d.TravelHigh);
            d.SwingWeight = a.Float(d.SwingWeight);
        }

        public static bool IsBounded(NodeDesign node)
        {
            ControllerDesign controller = node.Controller;
            LeaderDesign d = controller.Leader;

            // Its u is no voltage, so it must have no drive.
            bool good = controller.Inputs == 1 && controller.Outputs == 1 && node.Rig.Drives[0].IsIdeal;
            if (d.StepsPerSample == 0)
            {
                foreach (int step in d.ChangeSteps)
                {
                    good &= step >= 0;
                }

                return good && DesignCheck.All(d.Changes, -StateMessage.Bound, StateMessage.Bound);
            }

            foreach (ToneDesign tone in controller.Tones)
            {
                good &= tone.RootLow < tone.RootHigh;
            }

            int tones = controller.Tones.Length;
            return good
                && d.StepsPerSample > 0
                && tones >= 1
                && tones <= LeaderDesign.MostMeasuredTones
                && controller.ExoStates == (2 * tones) + (controller.Constant ? 1 : 0)
                && DesignCheck.All(new[] { d.Noise }, 1e-12f, 1e9f)
                && DesignCheck.All(d.Range, 1e-7f, 2f)
                && DesignCheck.All(d.Effort, 0f, StateMessage.Bound)
                && DesignCheck.All(new[] { d.SwingWeight }, 0f, StateMessage.Bound)
                && DesignCheck.All(new[] { d.TravelLow }, -StateMessage.Bound, d.TravelHigh)
                && DesignCheck.All(new[] { d.TravelHigh }, d.TravelLow, StateMessage.Bound);
        }
    }
}
