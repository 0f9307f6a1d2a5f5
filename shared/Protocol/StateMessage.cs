namespace Entrain.Protocol
{
    /// <summary>The layout of a node's consensus state. Bytes 2 and 3 hold r and the number of tones.</summary>
    internal static class StateMessage
    {
        public const int SenderAt = 8;

        /// <summary>The step at whose instant w holds.</summary>
        public const int StepAt = 12;

        /// <summary>
        /// A number that changes whenever S or beta does, so that a receiver can skip them otherwise. It is
        /// negative from a node that sends on events: see <see cref="OnEvents"/>.
        /// </summary>
        public const int RevisionAt = 16;

        /// <summary>The sender's own clock when it sent this.</summary>
        public const int SentUsAt = 20;

        /// <summary>The host's stamp on the quickest recent clock message, or 0.</summary>
        public const int PingHostUsAt = 28;

        /// <summary>The sender's own clock when that message arrived.</summary>
        public const int PingLocalUsAt = 36;

        /// <summary>w, then S by rows, then beta.</summary>
        public const int WAt = 44;

        /// <summary>Every number in a state must be smaller than this.</summary>
        public const float Bound = 1e12f;

        public const int CountBits = 8;
        public const int CountMask = (1 << CountBits) - 1;

        /// <summary>
        /// The revision field of a node that sends on events, with a count of its states in the low bits.
        /// </summary>
        public static int OnEvents(int revision, int count) =>
            int.MinValue | (revision << CountBits) | (count & CountMask);

        public static int SAt(int exoStates) => WAt + (4 * exoStates);

        public static int BetaAt(int exoStates) => SAt(exoStates) + (4 * exoStates * exoStates);

        public static int Size(int exoStates, int tones) => BetaAt(exoStates) + (4 * tones);

        public static byte[] Create(int run, int sender, int exoStates, int tones)
        {
            byte[] message = Wire.Create(MessageKind.State, run, Size(exoStates, tones));
            message[2] = (byte)exoStates;
            message[3] = (byte)tones;
            Wire.PutInt(message, SenderAt, sender);
            return message;
        }
    }
}
