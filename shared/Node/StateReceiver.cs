using System;
using Entrain.Control;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>What became of a neighbour's state.</summary>
    internal enum Reception
    {
        Mixed,

        /// <summary>Sound, but repeated, too old, or on an edge that is not in the graph now.</summary>
        Ignored,

        Bad,
    }

    /// <summary>Checks and counts neighbours' states, and hands the sound ones to the mixer.</summary>
    internal sealed class StateReceiver
    {
        private const int MaxAgeUs = 3000000;
        private const int MaxEarlyUs = 1000000;

        public readonly Histogram Age = new Histogram();

        public readonly StateMixer Mixer;

        public int Heard;

        private readonly NetworkDesign network;
        private readonly Pacer pacer;
        private readonly int size;

        /// <summary>The version, kind, shape and run that a state must begin with.</summary>
        private readonly long header;

        private readonly Neighbour[] neighbours;
        private readonly int maxAgeSteps;
        private readonly int maxEarlySteps;
        private readonly float[] w;
        private readonly bool onEvents;

        /// <param name="pattern">The agent's own state message.</param>
        /// <param name="onEvents">Whether the agent itself sends on events.</param>
        public StateReceiver(
            NodeDesign design,
            Controller controller,
            Pacer pacer,
            IClock clock,
            byte[] pattern,
            bool onEvents
        )
        {
            network = design.Network;
            this.onEvents = onEvents;
            this.pacer = pacer;
            size = pattern.Length;
            header = BitConverter.ToInt64(pattern, 0);
            maxAgeSteps = (MaxAgeUs / pacer.PeriodUs) + 2;
            maxEarlySteps = (MaxEarlyUs / pacer.PeriodUs) + 2;
            int r = design.Controller.ExoStates;
            w = new float[r];
            neighbours = new Neighbour[network.Neighbours.Length];
            for (int i = 0; i < neighbours.Length; i++)
            {
                neighbours[i] = new Neighbour(r);
            }

            Mixer = new StateMixer(design, controller, pacer, clock, neighbours);
        }

        public int Missed
        {
            get
            {
                int missed = 0;
                foreach (Neighbour neighbour in neighbours)
                {
                    missed += neighbour.Missed;
                }

                return missed;
            }
        }

        /// <summary>Cuts the links that a lease lists, and mends the others.</summary>
        public void Cut(byte[] lease)
        {
            foreach (Neighbour neighbour in neighbours)
            {
                neighbour.Cut = false;
            }

            for (int at = Commands.CutsAt; at < lease.Length; at += 4)
            {
                int index = IndexOf(BitConverter.ToInt32(lease, at));
                if (index >= 0)
                {
                    neighbours[index].Cut = true;
                }
            }
        }

        public Reception Receive(byte[] message, long arrivedUs)
        {
            if (message.Length != size || BitConverter.ToInt64(message, 0) != header)
            {
                return Reception.Bad;
            }

            // The step follows the sender, and each call of BitConverter costs as much as thirty instructions.
            long senderAndStep = BitConverter.ToInt64(message, StateMessage.SenderAt);
            int index = IndexOf((int)senderAndStep);
            int step = (int)(senderAndStep >> 32);
            int ageSteps = pacer.Step - step;
            if (
                index < 0
                || step < 0
                || ageSteps < -maxEarlySteps
                || !Wire.GetFloats(message, StateMessage.WAt, w, StateMessage.Bound)
            )
            {
                return Reception.Bad;
            }

            Neighbour neighbour = neighbours[index];
            int field = BitConverter.ToInt32(message, StateMessage.RevisionAt);
            if (!Mixer.Select(neighbour, message, field))
            {
                return Reception.Bad;
            }

            if (
                ageSteps > maxAgeSteps
                || !neighbour.Admit(ExchangeSchedule.SlotOf(step, network.ExchangeStepsQ), field)
            )
            {
                return Reception.Ignored;
            }

            // A state leaves about one step before the instant that it describes.
            long ageUs =
                ((ageSteps + 1L) * pacer.PeriodUs) - ((pacer.DeadlineQ >> NodeDesign.FractionBits) - arrivedUs);
            Age.Add(
                ageUs < 0 ? 0
                : ageUs < int.MaxValue ? (int)ageUs
                : int.MaxValue
            );
            Heard++;

            if (field < 0)
            {
                neighbour.Prediction.Hear(message, step, w);
            }

            return Mixer.Mix(index, w, ageSteps, onEvents || field < 0) ? Reception.Mixed : Reception.Ignored;
        }

        private int IndexOf(int id)
        {
            int[] ids = network.Neighbours;
            for (int i = 0; i < ids.Length; i++)
            {
                if (ids[i] == id)
                {
                    return i;
                }
            }

            return -1;
        }
    }
}
