namespace Entrain.Control
{
    /// <summary>
    /// While an input is at its limit, the internal model is moved by just what the missing input would have done to
    /// it. Its own part of the loop then goes on as if there were no limit, and stays stable however long the limit
    /// lasts.
    /// </summary>
    internal sealed class AntiWindup
    {
        private readonly ControllerDesign design;
        private readonly GainSchedule schedule;
        private readonly float[][] directions;
        private bool current;

        public AntiWindup(ControllerDesign design, GainSchedule schedule)
        {
            this.design = design;
            this.schedule = schedule;
            directions = new float[design.Inputs][];
            for (int input = 0; input < directions.Length; input++)
            {
                directions[input] = new float[design.Order - design.States];
            }
        }

        /// <summary>Call when the schedule has changed. The work is put off until a limit is met.</summary>
        public void Invalidate() => current = false;

        /// <summary>The change of [eta0; pairs] per unit of (limited - wanted) on one input.</summary>
        public float[] Direction(int input)
        {
            if (!current)
            {
                for (int each = 0; each < directions.Length; each++)
                {
                    Interpolate(each);
                }

                current = true;
            }

            return directions[input];
        }

        private void Interpolate(int input)
        {
            float[] direction = directions[input];
            int at = design.BaseWidth - design.States;
            System.Array.Copy(design.ConstantUnwind, input * at, direction, 0, at);
            for (int tone = 0; tone < schedule.Roots.Length; tone++)
            {
                int width = design.ToneWidth(tone);
                ToneRoot root = schedule.Roots[tone];
                float[] table = design.Tones[tone].Unwind;
                int below = ((root.Below * design.Inputs) + input) * width;
                int above = ((root.Above * design.Inputs) + input) * width;
                for (int end = at + width; at < end; at++)
                {
                    direction[at] = ((1f - root.Share) * table[below++]) + (root.Share * table[above++]);
                }
            }
        }
    }
}
