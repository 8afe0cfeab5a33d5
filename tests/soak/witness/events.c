/* The witness's event loop. It follows "How a demand is served" in the manual.
 * The structs that come from Python are the tables of tables.py, field for field. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* NumPy's random numbers, from its library npyrandom. */
double random_standard_uniform(void *rng);
double random_standard_exponential(void *rng);
double random_standard_normal(void *rng);
double random_gamma(void *rng, double shape, double scale);
int64_t random_poisson(void *rng, double mean);
int64_t random_geometric(void *rng, double p);
int64_t random_logseries(void *rng, double p);

enum { LOCAL, DIRECT, LATERAL, EMERGENCY, BACKORDER, WAITING, LATE, WAIT, BACKORDER_WAIT, COUNTS };
enum { CONSTANT, EXPONENTIAL, GAMMA, LOGNORMAL, UNIFORM, SHAPES };
enum { SINGLE, GEOMETRIC, LOGARITHMIC };
enum { ORDERED, RANDOM, MOST_STOCK, FEWEST_ORDERS };
enum { ORDERS, REPAIRS };
enum { RECEIPT, RETURN };
enum { NOBODY = -1, MOST_SITES = 64, MOST_SERVERS = 1024, LONGEST_QUEUE = 1 << 12, MOST_EVENTS = 1 << 16 };

typedef int64_t Int;

typedef struct {
    Int shape, servers;
    double mean, cv;
} Shop;

typedef struct {
    Int supplier, depth, on_return, top, reorder_point, batch, waits_for_review;
    Int hold_back, critical_level, size, lenders[MOST_SITES];
    double size_parameter, repair_share, response_time, times[BACKORDER + 1];
    Shop shops[2];
} Site;

typedef struct {
    Int site, group, is_lowest, borrows, waits;
    double arrivals;
} Stream;

typedef struct {
    Int sites, streams, classes, rule, period, sources[2];
} Network;

/* A customer of the class `group`, or else the order of the site `below` with its lead time. */
typedef struct {
    Int units, group, below;
    double since, lead;
} Waiter;

typedef struct {
    Int head, tail;
    Waiter waiters[LONGEST_QUEUE];
} Queue;

typedef struct {
    Int on_hand, on_order, position;
    Queue queues[2]; /* the second is for the class that the critical level holds off */
    double server_free[2][MOST_SERVERS];
} Shelf;

typedef struct {
    double time;
    Int turn, kind, site, units;
} Event;

/* A lead time over its mean. The orders that one demand causes at one depth share it. */
typedef struct {
    Int cause;
    double factor;
} Draw;

static const Network *network;
static const Site *sites;
static void *rng;
static double *counts; /* [site, class, count] */
static double now;
static Int cause, turns, pending;
static bool overflowed;
static Shelf shelves[MOST_SITES];
static Draw draws[MOST_SITES][2][SHAPES];
static Event events[MOST_EVENTS]; /* a binary heap */

/* The list of events */

static bool is_before(const Event *one, const Event *other) {
    return one->time < other->time || (one->time == other->time && one->turn < other->turn);
}

static void schedule(double time, Int kind, Int site, Int units) {
    if (pending == MOST_EVENTS) {
        overflowed = true;
        return;
    }
    Event event = {time, turns++, kind, site, units};
    Int place = pending++;
    for (; place && is_before(&event, &events[(place - 1) / 2]); place = (place - 1) / 2)
        events[place] = events[(place - 1) / 2];
    events[place] = event;
}

static Event next_event(void) {
    Event first = events[0], last = events[--pending];
    Int place = 0;
    for (Int child = 1; child < pending; child = 2 * place + 1) {
        child += child + 1 < pending && is_before(&events[child + 1], &events[child]);
        if (is_before(&last, &events[child]))
            break;
        events[place] = events[child];
        place = child;
    }
    events[place] = last;
    return first;
}

/* Random numbers */

static double time_over_mean(const Shop *shop) {
    double square = shop->cv * shop->cv;
    switch (shop->shape) {
    case EXPONENTIAL:
        return random_standard_exponential(rng);
    case GAMMA:
        return random_gamma(rng, 1 / square, square);
    case LOGNORMAL:
        return exp(sqrt(log1p(square)) * random_standard_normal(rng) - log1p(square) / 2);
    case UNIFORM:
        return 1 + (random_standard_uniform(rng) - 0.5) * shop->cv * sqrt(12);
    }
    return 1;
}

static double lead_time(Int site, Int use) {
    const Shop *shop = &sites[site].shops[use];
    Draw *draw = &draws[sites[site].depth][use][shop->shape];
    if (draw->cause != cause)
        *draw = (Draw){cause, time_over_mean(shop)};
    return draw->factor * shop->mean;
}

static Int demand_size(const Site *site) {
    if (site->size == GEOMETRIC)
        return random_geometric(rng, site->size_parameter);
    if (site->size == LOGARITHMIC)
        return random_logseries(rng, site->size_parameter);
    return 1;
}

/* Shelves and their queues */

static Int take(Int site, Int wanted, Int keep) {
    Int spare = shelves[site].on_hand - keep;
    Int units = spare <= 0 ? 0 : wanted < spare ? wanted : spare;
    shelves[site].on_hand -= units;
    return units;
}

static void join(Queue *queue, Waiter waiter) {
    overflowed |= queue->tail - queue->head == LONGEST_QUEUE;
    queue->waiters[queue->tail++ % LONGEST_QUEUE] = waiter;
}

static Waiter *first_in(Queue *queue) {
    return queue->head < queue->tail ? &queue->waiters[queue->head % LONGEST_QUEUE] : NULL;
}

static double *counts_of(Int site, Int group) {
    return counts + (site * network->classes + group) * COUNTS;
}

static void count_wait(Int site, Int group, double wait, Int units) {
    double *own = counts_of(site, group);
    own[WAIT] += units * wait;
    own[WAITING] += units * (wait > 0);
    own[LATE] += units * (wait > sites[site].response_time + 1e-6);
}

static void count_route(const Stream *stream, Int route, Int units) {
    counts_of(stream->site, stream->group)[route] += units;
    if (route != BACKORDER)
        count_wait(stream->site, stream->group, sites[stream->site].times[route], units);
}

/* Replenishing */

static void start_job(Int site, Int use, double lead, Int kind, Int units) {
    double end = now + lead;
    Int servers = sites[site].shops[use].servers;
    if (servers) {
        double *free = shelves[site].server_free[use], *earliest = free;
        for (Int server = 1; server < servers; server++)
            if (free[server] < *earliest)
                earliest = &free[server];
        end = *earliest = fmax(now, *earliest) + lead;
    }
    schedule(end, kind, site, units);
}

static void send_down(Int supplier, Int below, double lead, Int units) {
    if (sites[supplier].on_return)
        schedule(now, RECEIPT, below, units);
    else
        start_job(below, ORDERS, lead, RECEIPT, units);
}

static void replace(Int site, Int units);

static void accept(Int supplier, Int below, double lead, Int units) {
    Int sent = take(supplier, units, 0);
    if (sent)
        send_down(supplier, below, lead, sent);
    if (sent < units)
        join(&shelves[supplier].queues[0], (Waiter){units - sent, NOBODY, below, now, lead});
    replace(supplier, units);
}

static void reorder(Int site) {
    const Site *own = &sites[site];
    Shelf *shelf = &shelves[site];
    if (shelf->position > own->reorder_point)
        return;
    Int units = own->top - shelf->position;
    if (own->batch > 1)
        units -= units % own->batch;
    shelf->position += units;
    shelf->on_order += units;
    double lead = lead_time(site, ORDERS);
    if (own->supplier == NOBODY)
        start_job(site, ORDERS, lead, RECEIPT, units);
    else if (sites[own->supplier].on_return)
        start_job(site, ORDERS, lead, RETURN, units);
    else
        accept(own->supplier, site, lead, units);
}

/* Repair or order for the units that a site gave or promised. */
static void replace(Int site, Int units) {
    Int repaired = 0;
    for (Int unit = 0; sites[site].repair_share && unit < units; unit++)
        repaired += random_standard_uniform(rng) < sites[site].repair_share;
    if (repaired)
        start_job(site, REPAIRS, lead_time(site, REPAIRS), RECEIPT, repaired);
    shelves[site].on_order += repaired;
    shelves[site].position -= units - repaired;
    if (!sites[site].waits_for_review)
        reorder(site);
}

static void receive(Int site, Int units) {
    Shelf *shelf = &shelves[site];
    shelf->on_hand += units;
    shelf->on_order -= units;
    while (shelf->on_hand) {
        Waiter *waiter = first_in(&shelf->queues[0]), *held = first_in(&shelf->queues[1]);
        Int level = sites[site].critical_level;
        bool is_held = held && shelf->on_hand > level && (!waiter || held->since < waiter->since);
        if (is_held)
            waiter = held;
        if (!waiter)
            return;
        Int served = take(site, waiter->units, is_held ? level : 0);
        waiter->units -= served;
        shelf->queues[is_held].head += !waiter->units;
        if (waiter->group == NOBODY) {
            send_down(site, waiter->below, waiter->lead, served);
        } else {
            double wait = now - waiter->since;
            counts_of(site, waiter->group)[BACKORDER_WAIT] += served * wait;
            count_wait(site, waiter->group, wait + sites[site].times[LOCAL], served);
        }
    }
}

static void advance_to(double time) {
    while (pending && events[0].time <= time) {
        Event event = next_event();
        now = event.time;
        cause++;
        if (event.kind == RECEIPT)
            receive(event.site, event.units);
        else
            accept(sites[event.site].supplier, event.site, 0, event.units);
    }
    now = time;
}

/* Serving customers */

static Int kept(Int site, const Stream *stream, Int route) {
    Int reserve = stream->is_lowest ? sites[site].critical_level : 0;
    Int held_back = route == LATERAL ? sites[site].hold_back : 0;
    return reserve > held_back ? reserve : held_back;
}

static Int nearest_supplier(const Stream *stream) {
    Int site = sites[stream->site].supplier;
    while (site != NOBODY && shelves[site].on_hand <= kept(site, stream, DIRECT))
        site = sites[site].supplier;
    return site;
}

static double merit_of(Int lender) {
    switch (network->rule) {
    case RANDOM:
        return random_standard_uniform(rng);
    case MOST_STOCK:
        return shelves[lender].on_hand;
    case FEWEST_ORDERS:
        return -shelves[lender].on_order;
    }
    return 0;
}

static Int best_lender(const Stream *stream) {
    Int best = NOBODY;
    double best_merit = -INFINITY;
    for (const Int *lender = sites[stream->site].lenders; *lender != NOBODY; lender++) {
        if (!stream->borrows || shelves[*lender].on_hand <= kept(*lender, stream, LATERAL))
            continue;
        double merit = merit_of(*lender);
        if (merit > best_merit) {
            best = *lender;
            best_merit = merit;
        }
    }
    return best;
}

static void serve(const Stream *stream, Int wanted) {
    Int site = stream->site;
    Int own = take(site, wanted, kept(site, stream, LOCAL));
    cause++;
    count_route(stream, LOCAL, own);
    wanted -= own;
    for (Int turn = 0; turn < 2 && network->sources[turn] != NOBODY; turn++) {
        Int route = network->sources[turn];
        while (wanted) {
            Int giver = route == DIRECT ? nearest_supplier(stream) : best_lender(stream);
            if (giver == NOBODY)
                break;
            Int units = take(giver, wanted, kept(giver, stream, route));
            count_route(stream, route, units);
            wanted -= units;
            replace(giver, units);
        }
    }
    count_route(stream, stream->waits ? BACKORDER : EMERGENCY, wanted);
    if (wanted && stream->waits) {
        Queue *queue = &shelves[site].queues[kept(site, stream, LOCAL) > 0];
        join(queue, (Waiter){wanted, stream->group, NOBODY, now, 0});
        own += wanted;
    }
    replace(site, own);
}

static void run_continuously(const Stream *streams, double end) {
    double rate = 0;
    for (Int number = 0; number < network->streams; number++)
        rate += streams[number].arrivals;
    for (double time = now; (time += random_standard_exponential(rng) / rate) < end;) {
        const Stream *stream = streams, *last = &streams[network->streams - 1];
        double pick = random_standard_uniform(rng) * rate;
        while (stream < last && (pick -= stream->arrivals) > 0)
            stream++;
        advance_to(time);
        serve(stream, demand_size(&sites[stream->site]));
    }
    advance_to(end);
}

/* The lowest echelon orders first. */
static void review(void) {
    for (Int depth = network->sites - 1; depth >= 0; depth--)
        for (Int site = 0; site < network->sites; site++)
            if (sites[site].depth == depth) {
                cause++;
                reorder(site);
            }
}

static void run_by_days(const Stream *streams, double end) {
    for (Int day = now; day < end; day++) {
        advance_to(day);
        if (day % network->period == 0)
            review();
        for (const Stream *stream = streams; stream < streams + network->streams; stream++) {
            Int wanted = 0;
            for (Int demands = random_poisson(rng, stream->arrivals); demands; demands--)
                wanted += demand_size(&sites[stream->site]);
            if (wanted)
                serve(stream, wanted);
        }
    }
    advance_to(end);
}

/* One run from full shelves, counted after the warm-up. Returns whether it stayed within its room. */
bool count(const Network *shape, const Site *keys, const Stream *streams, void *bit_generator,
           double warm_up, double length, double *out) {
    network = shape;
    sites = keys;
    rng = bit_generator;
    counts = out;
    now = pending = overflowed = 0;
    for (Int site = 0; site < network->sites; site++) {
        Shelf *shelf = &shelves[site];
        shelf->on_hand = shelf->position = sites[site].top;
        shelf->on_order = 0;
        shelf->queues[0].head = shelf->queues[0].tail;
        shelf->queues[1].head = shelf->queues[1].tail;
        memset(shelf->server_free, 0, sizeof shelf->server_free);
        if (sites[site].shops[ORDERS].servers + sites[site].shops[REPAIRS].servers > MOST_SERVERS)
            return false;
    }
    void (*run)(const Stream *, double) = network->period ? run_by_days : run_continuously;
    run(streams, warm_up);
    memset(counts, 0, network->sites * network->classes * COUNTS * sizeof(double));
    run(streams, warm_up + length);
    return !overflowed;
}
