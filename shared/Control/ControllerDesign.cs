namespace Entrain.Control
{
    /// <summary>
    /// The numbers of one agent's control law, for a plant with n states, m inputs and q outputs:
    /// <code>
    /// (1)  x' = A x + B u + P w_0
    /// (2)  z  = C x + D u + Q w_0
    /// </code>
    /// Ad and Bd are A and B sampled with u held. Matrices are flat and by rows. The compensator's state is
    /// xi = [xhat; eta0; pairs of tone 1; pairs of tone 2; ...], with one eta0 and one pair for each output.
    /// A repeated root has all of its states once more, after the first.
    /// </summary>
    internal sealed class ControllerDesign
    {
        public const int MaxStates = 12;
        public const int MaxInputs = 4;
        public const int MaxOutputs = 4;
        public const int MaxTones = 4;
        public const int MaxExoStates = 12;
        public const int MaxDegree = 2;

        /// <summary>The input limit of a drive that has none; also the bound on every coefficient.</summary>
        public const float Unlimited = 1e30f;

        /// <summary>n, the order of the observer; at least 1.</summary>
        public int States;

        public int Inputs;

        public int Outputs;

        /// <summary>p, the further sensors, which only the observer reads. They follow the outputs.</summary>
        public int Measured;

        /// <summary>r, the length of w.</summary>
        public int ExoStates;

        /// <summary>Whether the internal model has a root at 0 that no tone stands for.</summary>
        public bool Constant;

        /// <summary>How often that root is repeated: the degree of the polynomial that it follows.</summary>
        public int Degree;

        /// <summary>One bit for each tone whose roots are doubled, as for t sin t.</summary>
        public int DoubledTones;

        /// <summary>
        /// Ad - I - L C, n x n. With one input, one output and n up to 4, the straight-line kernel is used when this is
        /// in observer form: any first column, ones just above the diagonal, and zeros elsewhere.
        /// </summary>
        public float[] ObserverA;

        /// <summary>Bd - L D, n x m.</summary>
        public float[] ObserverB;

        /// <summary>L, n x (q + p).</summary>
        public float[] ObserverL;

        /// <summary>q x r.</summary>
        public float[] Q;

        /// <summary>The fixed part of K on [xhat; eta0], m x <see cref="BaseWidth"/>.</summary>
        public float[] BaseGain;

        public ToneDesign[] Tones;

        /// <summary>The first estimate of S, r x r.</summary>
        public float[] S0;

        /// <summary>The first estimate of w.</summary>
        public float[] W0;

        public float[] InputMin;

        public float[] InputMax;

        /// <summary>
        /// Anti-windup: per input, what each eta0 gains per unit of (limited - wanted). m x the length of eta0.
        /// </summary>
        public float[] ConstantUnwind;

        /// <summary>A typical size of each output, so that the guards treat outputs in different units alike.</summary>
        public float[] OutputScale;

        /// <summary>
        /// Volts added in the direction in which the reference moves the shaft; 0 for none. Needs one input and one
        /// output.
        /// </summary>
        public float FrictionV;

        /// <summary>
        /// The reference speed in rad/s at which the whole of <see cref="FrictionV"/> is added; above 0 when that is.
        /// </summary>
        public float FrictionSpeed;

        /// <summary>True when the output is a position, so that the reference speed is -Q S w and not -Q w.</summary>
        public bool FrictionOnRate;

        /// <summary>
        /// Played in place of the law, to identify a motor; otherwise null. Needs one input and one output.
        /// </summary>
        public ExcitationDesign Excitation;

        /// <summary>Null for an agent; for node 0, what it runs in place of the law.</summary>
        public LeaderDesign Leader;

        /// <summary>Null for the paper's law as written.</summary>
        public EasingDesign Easing;

        /// <summary>q + p, which is at most <see cref="MaxOutputs"/>.</summary>
        public int Sensors => Outputs + Measured;

        /// <summary>The length of [xhat; eta0].</summary>
        public int BaseWidth => Constant ? States + (Outputs * (Degree + 1)) : States;

        /// <summary>The length of the whole compensator state.</summary>
        public int Order
        {
            get
            {
                int pairs = Tones.Length;
                for (int doubled = DoubledTones; doubled != 0; doubled >>= 1)
                {
                    pairs += doubled & 1;
                }

                return BaseWidth + (2 * Outputs * pairs);
            }
        }

        public bool RepeatsRoots => (Degree | DoubledTones) != 0;

        /// <summary>The length of one tone's pairs.</summary>
        public int ToneWidth(int tone) => (2 * Outputs) << ((DoubledTones >> tone) & 1);

        public ControllerDesign ShallowCopy() => (ControllerDesign)MemberwiseClone();
    }
}
