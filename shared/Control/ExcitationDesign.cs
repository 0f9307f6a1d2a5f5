namespace Entrain.Control
{
    /// <summary>
    /// What a board plays in place of the control law, so that its motor can be identified: a rest, a slow ramp until
    /// the shaft moves, a table of levels, and then zero. Full drive is the larger of the input's two limits.
    /// </summary>
    internal sealed class ExcitationDesign
    {
        /// <summary>Steps at zero before the ramp; at least 1.</summary>
        public int RestSteps;

        /// <summary>Steps that the ramp would take to reach full drive; at least 1.</summary>
        public int RampSteps;

        /// <summary>The change of y that ends the ramp; well above the sensor's noise.</summary>
        public float Noticeable;

        /// <summary>
        /// From -1 to 1: the way from the volts that started the shaft to full drive, with the drive's sign. 0 lets it
        /// coast.
        /// </summary>
        public float[] Levels;

        /// <summary>How many steps each level lasts.</summary>
        public int[] Holds;

        /// <summary>Whether y is a speed, which cannot be turned back.</summary>
        public bool OutputIsSpeed;

        /// <summary>A position beyond these two is driven back between them.</summary>
        public float TurnLow;

        public float TurnHigh;

        /// <summary>Each time that y passes one of these two, the highest level is lowered.</summary>
        public float EaseLow;

        public float EaseHigh;
    }
}
