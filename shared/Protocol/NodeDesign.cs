using Entrain.Control;
using Entrain.Rig;

namespace Entrain.Protocol
{
    /// <summary>Everything a board is told about its agent. It holds no trace of S or of the actual plant.</summary>
    internal sealed class NodeDesign
    {
        /// <summary>
        /// Times finer than a microsecond, and fractions of a step, are held as integers with this many fraction bits.
        /// </summary>
        public const int FractionBits = 16;

        /// <summary>At least 1 for an agent, and 0 for a leader.</summary>
        public int AgentId;

        /// <summary>The step's length in microseconds, with <see cref="FractionBits"/>.</summary>
        public long PeriodQ;

        public ControllerDesign Controller;

        public NetworkDesign Network;

        public RigDesign Rig;

        public GuardDesign Guards;

        /// <summary>Every how many steps a sample is recorded.</summary>
        public int SampleEvery;

        /// <summary>How many steps' samples travel in one telemetry message, unless it fills sooner.</summary>
        public int BatchSteps;

        /// <summary>h, as the controller uses it.</summary>
        public float PeriodS => PeriodQ / 65536e6f;

        public int PeriodUs => (int)(PeriodQ >> FractionBits);

        public NodeDesign ShallowCopy() => (NodeDesign)MemberwiseClone();
    }
}
